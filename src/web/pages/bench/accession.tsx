import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SpecimenView } from '../../../lab/specimens/views.js';
import { Dialog, Field, formatTime, send, useSession } from '../../kit/index.js';
import { PatientLine } from './parts.js';
import { groupedBy, isDropped, testOf, type Catalogue, type OrderView } from './results.js';

interface AccessionProps {
  order?: OrderView;
  catalogue?: Catalogue;
  /** Gets the server's answer, and passes a refusal on for the dialog to show. */
  onSent: (answer: Promise<SpecimenView>) => Promise<unknown>;
  onClose: () => void;
  /** The means to find the order, where it is not known yet. */
  children?: ComponentChildren;
}

/** The order's patient is shown before the specimen can be made, to be compared with the tube. */
export function AccessionDialog({ order, catalogue, onSent, onClose, children }: AccessionProps): VNode {
  const timeZone = useSession().laboratory?.timeZone ?? 'UTC';
  const needs = order && catalogue ? neededTypes(order, catalogue) : [];
  const [typed, setType] = useState<string>();
  const [collected, setCollected] = useState('');
  const [note, setNote] = useState('');
  const type = typed ?? needs[0]?.type ?? '';
  const hint = needs.map((need) => `${need.type || 'any'}: ${need.tests.join(', ')}`).join('; ');
  async function accession(): Promise<void> {
    const answer = send<SpecimenView>('POST', '/api/specimens', {
      order: order?.OrderID,
      type: type.trim() || undefined,
      collectedAt: collected ? instantOf(collected, timeZone) : undefined,
      note: note.trim() || undefined,
    });
    await onSent(answer);
  }
  return (
    <Dialog title="Accession a specimen" confirm="Accession" onConfirm={order && accession} onClose={onClose}>
      {children}
      {order && (
        <>
          <PatientLine patient={order.Patient} />
          <Field label="Specimen type" hint={hint ? `Still needed: ${hint}` : 'No test needs a specimen.'}>
            <input value={type} onInput={(event) => setType(event.currentTarget.value)} />
          </Field>
          <Field label="Collected" hint={`In the laboratory's zone, ${timeZone}. Leave it empty if it is not known.`}>
            <input
              type="datetime-local"
              value={collected}
              onInput={(event) => setCollected(event.currentTarget.value)}
            />
          </Field>
          <Field label="Note" hint="Shown in the report.">
            <input value={note} onInput={(event) => setNote(event.currentTarget.value)} />
          </Field>
        </>
      )}
    </Dialog>
  );
}

function neededTypes({ Results }: OrderView, catalogue: Catalogue): { type: string; tests: string[] }[] {
  const waiting = Results.filter((it) => !it.SampleID && !it.IsCalculated && !it.Released && !isDropped(it));
  const codes = waiting.map(({ TestSiteCode }) => TestSiteCode);
  const byType = groupedBy(codes, (code) => testOf(catalogue, code)?.SampleType ?? '');
  return [...byType].map(([type, tests]) => ({ type, tests }));
}

/** The one instant at which the zone's clocks show `local`, whatever the browser's zone is. */
function instantOf(local: string, timeZone: string): string {
  const DAY_MS = 86_400_000;
  const clockAt = (time: number): number => Date.parse(`${formatTime(time, timeZone).replace(' ', 'T')}Z`);
  const clock = Date.parse(`${local}Z`);
  const offsets = new Set([clock - DAY_MS, clock + DAY_MS].map((time) => clockAt(time) - time));
  const [time, other] = [...offsets].map((offset) => clock - offset).filter((it) => clockAt(it) === clock);
  if (time === undefined || other !== undefined) {
    throw new Error(`The clocks change then: that time ${time === undefined ? 'does not occur' : 'occurs twice'}.`);
  }
  return new Date(time).toISOString();
}
