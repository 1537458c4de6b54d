import { QUEUE_ACTIONS, templatesOf, type SpecimenOptions } from '../../../lab/specimens/templates.js';
import { group, listOf, oneOf, tableOf, text, whole, type Schema, type Section } from '../schema.js';

export interface SpecimenSettings {
  specimens?: SpecimenOptions;
}

const NAME = /^[A-Za-z][\w-]{0,39}$/;
const NAME_RULE = 'a letter and then up to 39 letters, digits, _ or -';

const prefix: Schema = { type: 'string', pattern: '^[A-Z]{1,6}-?$', description: '1 to 6 capitals, then - or nothing' };
const size = { width: whole(200, 4000), height: whole(100, 4000) };
const container = group(
  { kind: oneOf(['tube', 'rack', 'plate']), rows: whole(1, 26), columns: whole(1, 36) },
  { required: ['kind'] },
);
const queue = group(
  {
    name: { type: 'string', pattern: NAME.source, description: NAME_RULE },
    actions: listOf(oneOf(QUEUE_ACTIONS), 'actions'),
  },
  { required: ['name', 'actions'] },
);
const timeoutSeconds: Schema = { type: 'number', minimum: 0.1, maximum: 60, description: 'from 0.1 to 60' };
const printer = group({ host: text, port: whole(1, 65535), timeoutSeconds, ...size }, { required: ['host'] });

export const specimens: Section = {
  specimens: group({
    prefix,
    containerPrefix: prefix,
    attachmentBytes: whole(1, 32 * 1024 * 1024),
    label: group(size),
    containers: tableOf(container, 'containers, each under its name'),
    workflows: tableOf(listOf(queue, 'queues'), 'workflows, each under its name'),
    printers: tableOf(printer, 'printers, each under its name'),
  }),
};

export function specimenProblems(settings: SpecimenSettings): string[] {
  const { prefix, containerPrefix, containers, workflows } = templatesOf(settings.specimens);
  const problems = prefix === containerPrefix ? ['containerPrefix must differ from prefix.'] : [];
  for (const [name, { kind, rows, columns }] of Object.entries(containers)) {
    if (kind === 'tube' && (rows ?? columns))
      problems.push(`containers.${name} is a tube, so it has no rows or columns.`);
    if (kind !== 'tube' && !(rows && columns)) problems.push(`containers.${name} needs rows and columns.`);
  }
  for (const [name, queues] of Object.entries(workflows)) {
    if (!NAME.test(name)) problems.push(`workflows.${name} must be named with ${NAME_RULE}.`);
    if (!queues.length) problems.push(`workflows.${name} needs a queue.`);
    if (new Set(queues.map((it) => it.name)).size < queues.length)
      problems.push(`workflows.${name} has two queues of one name.`);
  }
  return problems.map((problem) => `specimens.${problem}`);
}
