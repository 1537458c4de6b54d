import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { SpecimenView } from '../../../lab/specimens/views.js';
import {
  BENCH,
  ErrorNotice,
  Field,
  get,
  Loaded,
  navigate,
  Page,
  Table,
  useAction,
  useLoad,
  useQuery,
  useSession,
} from '../../kit/index.js';
import { Narrowed, Pager, StateTabs } from '../operations/parts.js';
import { AccessionByOrderNumber } from './accession-by-number.js';
import { SPECIMEN_COLUMNS } from './shared.js';

interface Listed {
  specimens: SpecimenView[];
  next?: string;
}

const TABS: [string, string][] = [
  ['', 'All'],
  ['available', 'Available'],
  ['rejected', 'Rejected'],
];

export function SpecimensPage(): VNode {
  const [{ state, order, container, cursor, accession }, setQuery] = useQuery();
  const mayAccession = useSession().can(...BENCH);
  const load = useLoad(
    (signal) => get<Listed>('/api/specimens', { status: state, order, container, cursor, count: 50 }, { signal }),
    [state, order, container, cursor],
  );
  const button = (
    <button type="button" class="primary" onClick={() => setQuery({ accession: 'true' })}>
      Accession a specimen…
    </button>
  );
  return (
    <Page title="Specimens" subtitle="Last changed first" actions={mayAccession && button}>
      <Scan />
      <StateTabs choices={TABS} />
      <Narrowed by="order" />
      <Narrowed by="container" />
      <Loaded
        load={load}
        isEmpty={({ specimens }) => !specimens.length}
        empty={state || order || container ? 'No such specimens.' : 'No specimen has been accessioned.'}
      >
        {({ specimens }) => (
          <Table caption="Specimens" columns={SPECIMEN_COLUMNS} rows={specimens} rowKey={({ id }) => id} />
        )}
      </Loaded>
      <Pager next={load.data?.next} />
      {accession && mayAccession && (
        <AccessionByOrderNumber order={order} onClose={() => setQuery({ accession: undefined })} />
      )}
    </Page>
  );
}

async function open(number: string): Promise<void> {
  const matches = async (key: string): Promise<SpecimenView | undefined> =>
    (await get<Listed>('/api/specimens', { [key]: number, count: 1 })).specimens[0];
  const [specimen, ofOrder, inContainer] = await Promise.all(['id', 'order', 'container'].map(matches));
  if (specimen) navigate(`/specimens/${encodeURIComponent(specimen.id)}`);
  else if (ofOrder) navigate('/specimens', { order: number });
  else if (inContainer) navigate('/specimens', { container: number });
  else throw new Error(`No specimen has the number ${number}, or is in an order or container of that number.`);
}

/** A scanner types the number and Enter. The field is emptied, so that the next scan is not added to this one. */
function Scan(): VNode {
  const [number, setNumber] = useState('');
  const action = useAction();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  function submit(event: Event): void {
    event.preventDefault();
    const scanned = input.current?.value.trim();
    setNumber('');
    if (scanned) action.run(() => open(scanned));
  }
  return (
    <>
      <form class="toolbar" role="search" onSubmit={submit}>
        <Field label="Scan a specimen, order or rack number">
          <input
            ref={input}
            autocomplete="off"
            value={number}
            onInput={(event) => setNumber(event.currentTarget.value)}
          />
        </Field>
        <button>Find</button>
      </form>
      <ErrorNotice error={action.error} />
    </>
  );
}
