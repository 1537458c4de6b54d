import { FhirError } from '../../fhir/outcome.js';
import type { LabelSize } from './zpl.js';

export const QUEUE_ACTIONS = ['aliquot', 'pool', 'move', 'ship', 'attach', 'reject', 'advance', 'return'] as const;
export type QueueAction = (typeof QUEUE_ACTIONS)[number];

/** A tube holds its specimen. A rack or a plate has rows and columns of positions. */
interface ContainerTemplate {
  kind: 'tube' | 'rack' | 'plate';
  rows?: number;
  columns?: number;
}

export interface QueueTemplate {
  name: string;
  actions: QueueAction[];
}

export interface Printer extends Partial<LabelSize> {
  host: string;
  port?: number;
  timeoutSeconds?: number;
}

export interface SpecimenTemplates {
  prefix: string;
  containerPrefix: string;
  attachmentBytes: number;
  label: LabelSize;
  containers: Record<string, ContainerTemplate>;
  /** The first is the one that a specimen enters when none is named. */
  workflows: Record<string, QueueTemplate[]>;
  printers: Record<string, Printer>;
}

export type SpecimenOptions = Partial<Omit<SpecimenTemplates, 'label'> & { label: Partial<LabelSize> }>;

const DEFAULTS: SpecimenTemplates = {
  prefix: 'S',
  containerPrefix: 'C',
  attachmentBytes: 10 * 1024 * 1024,
  // Two inches by one at 203 dots an inch.
  label: { width: 406, height: 203 },
  containers: {
    tube: { kind: 'tube' },
    'rack-50': { kind: 'rack', rows: 5, columns: 10 },
    'box-81': { kind: 'rack', rows: 9, columns: 9 },
    'plate-96': { kind: 'plate', rows: 8, columns: 12 },
    'plate-384': { kind: 'plate', rows: 16, columns: 24 },
  },
  workflows: {
    routine: [
      { name: 'received', actions: ['aliquot', 'pool', 'move', 'ship', 'attach', 'reject', 'advance'] },
      { name: 'preparation', actions: ['aliquot', 'pool', 'move', 'ship', 'attach', 'reject', 'advance', 'return'] },
      { name: 'analysis', actions: ['move', 'attach', 'reject', 'advance', 'return'] },
      { name: 'storage', actions: ['aliquot', 'move', 'ship', 'attach', 'reject', 'advance', 'return'] },
    ],
  },
  printers: {},
};

export function templatesOf(options: SpecimenOptions = {}): SpecimenTemplates {
  return { ...DEFAULTS, ...options, label: { ...DEFAULTS.label, ...options.label } };
}

/** The entry that a request names. */
export function named<T>(table: Record<string, T>, name: string, what: string, status = 422): T {
  if (Object.hasOwn(table, name)) return table[name] as T;
  const known = Object.keys(table).join(', ') || 'none';
  throw new FhirError(status, 'not-found', `The settings have no ${what} "${name}". They have: ${known}.`);
}

/** A1, A2, … row by row. */
export function positionsOf(rows: number, columns: number): string[] {
  return Array.from(
    { length: rows * columns },
    (_, index) => `${String.fromCharCode(65 + Math.floor(index / columns))}${(index % columns) + 1}`,
  );
}
