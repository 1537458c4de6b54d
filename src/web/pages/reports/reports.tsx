import type { VNode } from 'preact';
import type { PatientView } from '../../../lab/workflow/queries/patients.js';
import { Field, get, href, Loaded, navigate, Page, Table, useLoad, useQuery, type Column } from '../../kit/index.js';
import type { Listing } from '../bench/calls.js';
import { ReportList } from './report-list.js';

const MOST_PATIENTS = 50;

const COLUMNS: Column<PatientView>[] = [
  { header: 'Name', cell: (it) => <a href={href(`/patients/${it.InternalPID}`)}>{it.PatientName ?? 'No name'}</a> },
  { header: 'Born', cell: (it) => it.Birthdate },
  { header: 'Sex', cell: (it) => it.Sex },
  { header: 'Number', cell: (it) => it.PatientID },
  { header: 'Issued by', cell: (it) => <span class="muted">{it.IdentifierSystem}</span> },
];

export function ReportsPage(): VNode {
  const [{ search = '' }] = useQuery();
  function submit(event: Event): void {
    event.preventDefault();
    navigate('/reports', {
      search: (new FormData(event.currentTarget as HTMLFormElement).get('search') as string).trim(),
    });
  }
  return (
    <Page title="Reports">
      <form class="toolbar" role="search" onSubmit={submit} key={search}>
        <Field label="Patient's name or number">
          <input type="search" name="search" defaultValue={search} size={26} autocomplete="off" autofocus={!!search} />
        </Field>
        <button class="primary">Find</button>
        {search && (
          <a class="button" href={href('/reports')}>
            Clear
          </a>
        )}
      </form>
      <h2>{search ? 'Patients' : 'Recent reports'}</h2>
      {search ? <Patients search={search} /> : <ReportList />}
    </Page>
  );
}

function Patients({ search }: { search: string }): VNode {
  const load = useLoad(
    (signal) => get<Listing<PatientView>>('/api/patients', { search, per_page: MOST_PATIENTS }, { signal }),
    [search],
  );
  return (
    <Loaded
      load={load}
      isEmpty={({ data }) => !data.length}
      empty="No patient matches. Give the beginning of a name, or a whole number."
    >
      {({ data, pagination }) => (
        <>
          <Table caption="Patients" columns={COLUMNS} rows={data} />
          {pagination.has_more && <p class="muted">More than {MOST_PATIENTS} match. Give more of the name.</p>}
        </>
      )}
    </Loaded>
  );
}
