import type { VNode } from 'preact';
import type { MessageSummary } from '../../../connect/inbox/types.js';
import { get, href, Loaded, Page, Table, Time, useLoad, useQuery, type Column } from '../../kit/index.js';
import { MESSAGE_STATES, OPEN_STATES } from './messages.js';
import { Narrowed, Pager, Refresh, StateBadge, StateTabs } from './parts.js';

const TABS: [string, string][] = [
  ['', 'Open'],
  ...Object.entries(MESSAGE_STATES).map(([state, [label]]): [string, string] => [state, label]),
  ['controls', 'Control runs'],
  ['all', 'All'],
];

const COLUMNS: Column<MessageSummary>[] = [
  { header: 'Message', cell: ({ id }) => <a href={href(`/inbox/${id}`)}>Message&nbsp;{id}</a> },
  { header: 'State', cell: ({ state }) => <StateBadge names={MESSAGE_STATES} state={state} /> },
  { header: 'Received', cell: ({ receivedAt }) => <Time value={receivedAt} /> },
  { header: 'Sender', cell: ({ sender }) => sender },
  { header: 'Came by', cell: ({ listener }) => listener },
  { header: 'Cause', cell: ({ cause }) => cause },
];

function listPath(tab?: string): string {
  if (tab === 'all') return '/api/inbox';
  if (tab === 'controls') return '/api/inbox?controls=true';
  return `/api/inbox?${new URLSearchParams((tab ? [tab] : OPEN_STATES).map((state) => ['state', state])).toString()}`;
}

export function InboxPage(): VNode {
  const [{ state, sender, cursor }] = useQuery();
  const load = useLoad(
    (signal) => get<{ messages: MessageSummary[]; next?: string }>(listPath(state), { sender, cursor }, { signal }),
    [state, sender, cursor],
  );
  return (
    <Page title="Inbox" subtitle="Messages as they came, newest first" actions={<Refresh onClick={load.reload} />}>
      <StateTabs choices={TABS} />
      <Narrowed by="sender" />
      <Loaded
        load={load}
        isEmpty={({ messages }) => !messages.length}
        empty={state ? 'No such messages.' : 'No message is held or waiting.'}
      >
        {({ messages }) => <Table caption="Messages" columns={COLUMNS} rows={messages} rowKey={({ id }) => id} />}
      </Loaded>
      <Pager next={load.data?.next} />
    </Page>
  );
}
