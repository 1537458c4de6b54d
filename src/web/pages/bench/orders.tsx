import type { VNode } from 'preact';
import { Field, Loaded, Page, Table, Time, useLoad, useQuery } from '../../kit/index.js';
import type { Column } from '../../kit/index.js';
import { list } from './calls.js';
import {
  Filter,
  hasNoItems,
  NewOrderButton,
  OrderLink,
  OrderState,
  Pager,
  PatientLine,
  PriorityMark,
} from './parts.js';
import { PRIORITY_NAMES, STATE_NAMES, type OrderView } from './results.js';

const COLUMNS: Column<OrderView>[] = [
  { header: 'Order', cell: ({ OrderID }) => <OrderLink number={OrderID} /> },
  { header: 'Placed', cell: ({ OrderDate }) => <Time value={OrderDate} /> },
  { header: 'Patient', cell: ({ Patient }) => <PatientLine patient={Patient} /> },
  { header: 'Tests', cell: ({ Results }) => Results.map(({ TestSiteCode }) => TestSiteCode).join(', ') },
  { header: 'Priority', cell: ({ Priority }) => <PriorityMark priority={Priority} /> },
  { header: 'State', cell: (order) => <OrderState order={order} /> },
];

export function Orders(): VNode {
  const [given, setQuery] = useQuery();
  const { number, state, priority, from, to, page } = given;
  const query = { OrderID: number, ResultStatus: state, Priority: priority, date_from: from, date_to: to, page };
  const load = useLoad(() => list<OrderView>('orders', query), Object.values(query));
  const field = (name: string, label: string, type: 'search' | 'date'): VNode => (
    <Field label={label}>
      <input
        type={type as 'search'}
        defaultValue={given[name]}
        onChange={(event) => setQuery({ [name]: event.currentTarget.value.trim(), page: undefined })}
      />
    </Field>
  );
  return (
    <Page title="Orders" actions={<NewOrderButton />}>
      <div class="toolbar">
        {field('number', 'Order number', 'search')}
        <Filter name="state" label="Test state" options={STATE_NAMES} />
        <Filter name="priority" label="Priority" options={PRIORITY_NAMES} />
        {field('from', 'From', 'date')}
        {field('to', 'To', 'date')}
      </div>
      <Loaded load={load} isEmpty={hasNoItems} empty="No order matches.">
        {({ data }) => <Table caption="Orders" columns={COLUMNS} rows={data} rowKey={(it) => it.OrderID} />}
      </Loaded>
      <Pager listing={load.data} />
    </Page>
  );
}
