import type { VNode } from 'preact';
import type { SpecimenDetail, SpecimenView } from '../../../lab/specimens/views.js';
import {
  BENCH,
  get,
  href,
  Loaded,
  Notice,
  Page,
  serverUrl,
  Table,
  Time,
  useLoad,
  useSession,
  type Column,
  type PageProps,
} from '../../kit/index.js';
import { STATE_NAMES } from '../bench/results.js';
import { Facts, Links } from '../operations/parts.js';
import { Actions } from './actions.js';
import { Owner, placeText, SPECIMEN_COLUMNS, specimenPath, Status } from './shared.js';

interface Lineage {
  ancestors: SpecimenView[];
  descendants: SpecimenView[];
}

const LINEAGE_COLUMNS: Column<SpecimenView>[] = [
  ...SPECIMEN_COLUMNS.filter(({ header }) => header !== 'Order' && header !== 'Received'),
  { header: 'Made from', cell: ({ parents }) => <Links to="/specimens" ids={parents} /> },
];

const HISTORY_COLUMNS: Column<SpecimenDetail['history'][number]>[] = [
  { header: 'When', cell: ({ at }) => <Time value={at} /> },
  { header: 'What', cell: ({ activity }) => activity.replaceAll('-', ' ') },
  { header: 'Who', cell: ({ by }) => by },
  { header: 'Reason', cell: ({ reason }) => reason },
];

export function SpecimenPage({ params: { id = '' } }: PageProps): VNode {
  const mayHandle = useSession().can(...BENCH);
  const load = useLoad(
    (signal) =>
      Promise.all([
        get<SpecimenDetail>(specimenPath(id), {}, { signal }),
        get<Lineage>(`${specimenPath(id)}/lineage`, {}, { signal }),
      ]),
    [id],
  );
  return (
    <Page title={`Specimen ${id}`} subtitle={<a href={href('/specimens')}>Back to the specimens</a>}>
      <Loaded load={load}>
        {([specimen, { ancestors, descendants }]) => (
          <>
            {specimen.status === 'rejected' && (
              <Notice tone="warning" title="Rejected">
                {specimen.rejection}
              </Notice>
            )}
            <section class="card stack" aria-label="Details">
              <Details specimen={specimen} />
              {mayHandle && <Actions key={id} specimen={specimen} descendants={descendants} reload={load.reload} />}
            </section>
            <Relatives title="What it was made from" rows={ancestors} none="No other specimen." />
            <Relatives title="Its aliquots and pools" rows={descendants} none="No aliquot or pool." />
            <h2>History</h2>
            <Table caption="History" columns={HISTORY_COLUMNS} rows={specimen.history} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Details({ specimen }: { specimen: SpecimenDetail }): VNode {
  const { id, orders, collectedAt, receivedAt, place, shipment, tests, attachments } = specimen;
  return (
    <>
      <p>
        <Status specimen={specimen} /> <Owner specimen={specimen} />
      </p>
      <Facts
        facts={{
          Type: specimen.type,
          Kind: specimen.kind,
          Order: orders.length > 0 && <Links to="/orders" ids={orders} />,
          Tests: tests.map(({ test, state }) => `${test} (${STATE_NAMES[state].toLowerCase()})`).join(', '),
          Collected: collectedAt && <Time value={collectedAt} />,
          Received: receivedAt && <Time value={receivedAt} />,
          Tube: specimen.tube,
          Place: place && <a href={href('/specimens', { container: place.container })}>{placeText(specimen)}</a>,
          Queue: specimen.queue && `${specimen.queue} (${specimen.workflow})`,
          Shipment: shipment && `${shipment.carrier} ${shipment.trackingNumber}`,
          Note: specimen.note,
          Attachments: attachments.length > 0 && (
            <span class="ops-links">
              {attachments.map((file) => (
                <a href={serverUrl(`${specimenPath(id)}/attachments/${file.id}`)}>{file.name}</a>
              ))}
            </span>
          ),
        }}
      />
    </>
  );
}

function Relatives({ title, rows, none }: { title: string; rows: SpecimenView[]; none: string }): VNode {
  return (
    <>
      <h2>{title}</h2>
      {rows.length ? (
        <Table caption={title} columns={LINEAGE_COLUMNS} rows={rows} rowKey={({ id }) => id} />
      ) : (
        <p class="muted">{none}</p>
      )}
    </>
  );
}
