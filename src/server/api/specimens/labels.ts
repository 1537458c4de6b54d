import { sendToPrinter } from '../../../lab/specimens/printer.js';
import { named } from '../../../lab/specimens/templates.js';
import { toZpl, type Label } from '../../../lab/specimens/zpl.js';
import { requireRole } from '../../../lab/workflow/actors.js';
import { BENCH } from '../../access/roles.js';
import { Reply } from '../route.js';
import type { Call } from './calls.js';

export function labelReply({ services }: Call, label: Label, copies?: number): Reply {
  return new Reply(toZpl(label, services.specimens.templates.label, copies), 'text/plain; charset=utf-8');
}

/** Only a printer of the settings: a request never names an address. */
export async function print(
  { services, actor }: Call,
  label: Label,
  { printer: name, copies = 1 }: { printer: string; copies?: number },
): Promise<object> {
  requireRole(actor, 'print labels', ...BENCH);
  const { printers, label: size } = services.specimens.templates;
  const printer = named(printers, name, 'printer');
  await sendToPrinter(name, printer, toZpl(label, { ...size, ...printer }, copies));
  return { printer: name, copies };
}
