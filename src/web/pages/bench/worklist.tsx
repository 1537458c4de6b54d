import type { VNode } from 'preact';
import { Loaded, Page, useLoad, useQuery } from '../../kit/index.js';
import { list, read } from './calls.js';
import { EntryGrid } from './entry-grid.js';
import { Filter, hasNoItems, NewOrderButton, Pager } from './parts.js';
import { PRIORITY_NAMES, STATE_NAMES, type Catalogue, type ResultView } from './results.js';
import { useBench } from './use-bench.js';

export function Worklist(): VNode {
  const [{ workstation, state, priority, page }] = useQuery();
  const catalogue = useLoad(() => read<Catalogue>('catalogue'), []);
  const query = { WorkstationID: workstation, ResultStatus: state, Priority: priority, page, per_page: 100 };
  const work = useLoad(() => list<ResultView>('results/worklist', query), Object.values(query));
  const workstations = Object.fromEntries(catalogue.data?.Workstations.map((name) => [name, name]) ?? []);
  return (
    <Page
      title="Worklist"
      subtitle="Tests that wait for a value or a verifier, by priority and age"
      actions={<NewOrderButton />}
    >
      <div class="toolbar">
        <Filter name="workstation" label="Workstation" options={workstations} />
        <Filter name="state" label="State" options={{ PEN: STATE_NAMES.PEN, PRE: STATE_NAMES.PRE }} />
        <Filter name="priority" label="Priority" options={PRIORITY_NAMES} />
        <button onClick={work.reload}>Refresh</button>
      </div>
      <Loaded load={catalogue}>
        {(tests) => (
          <Loaded load={work} isEmpty={hasNoItems} empty="No test is waiting here.">
            {({ data }) => <WorkGrid results={data} catalogue={tests} />}
          </Loaded>
        )}
      </Loaded>
      <Pager listing={work.data} />
    </Page>
  );
}

function WorkGrid({ results, catalogue }: { results: ResultView[]; catalogue: Catalogue }): VNode {
  return <EntryGrid bench={useBench(results, catalogue)} hasHeadings />;
}
