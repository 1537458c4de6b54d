import type { Sample } from '../../../lab/specimens/model.js';
import type { SpecimenView } from '../../../lab/specimens/views.js';
import type { CursorPage, CursorPaging } from '../../../lab/stored.js';
import { allPages, tableReply, type Cell } from '../table.js';
import { viewsOf, type Call } from './calls.js';

type Listing = CursorPaging & { format?: 'tsv' | 'json' };

const COLUMNS: Record<string, (view: SpecimenView) => Cell> = {
  id: (it) => it.id,
  kind: (it) => it.kind,
  status: (it) => it.status,
  type: (it) => it.type,
  patientIdentifier: (it) => it.patient?.identifier,
  patientName: (it) => it.patient?.name,
  birthDate: (it) => it.patient?.birthDate,
  orders: (it) => it.orders.join(' '),
  parents: (it) => it.parents.join(' '),
  collectedAt: (it) => it.collectedAt,
  receivedAt: (it) => it.receivedAt,
  tube: (it) => it.tube,
  container: (it) => it.place?.container,
  position: (it) => it.place?.position,
  workflow: (it) => it.workflow,
  queue: (it) => it.queue,
  carrier: (it) => it.shipment?.carrier,
  trackingNumber: (it) => it.shipment?.trackingNumber,
  note: (it) => it.note,
  rejection: (it) => it.rejection,
};

/** One page or, with a format, all of them as a download. */
export async function listSpecimens(
  call: Call,
  { format, ...paging }: Listing,
  read: (paging: CursorPaging) => Promise<CursorPage<Sample>>,
): Promise<unknown> {
  if (!format) {
    const { items, next } = await read(paging);
    return { specimens: await viewsOf(call, items), next };
  }
  const rows = (await viewsOf(call, await allPages(read))).map((view) =>
    Object.fromEntries(Object.entries(COLUMNS).map(([name, cell]) => [name, cell(view)])),
  );
  return tableReply('specimens', format, Object.keys(COLUMNS), rows);
}
