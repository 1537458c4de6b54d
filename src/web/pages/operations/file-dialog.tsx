import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { nameText } from '../../../fhir/elements.js';
import type { Patient } from '../../../fhir/types.js';
import type { PatientView } from '../../../lab/workflow/queries/patients.js';
import { Badge, Dialog, Field, get, Loaded, useLoad } from '../../kit/index.js';
import type { Listing } from '../bench/calls.js';
import { messagePath } from './messages.js';

interface FileProps {
  id: string;
  part: number;
  onFile: (patient: string) => Promise<void>;
  onClose: () => void;
}

async function patientsNamed(id: string, part: number, signal: AbortSignal): Promise<Patient[]> {
  type Collection = { entry?: { resource: { resourceType: string } }[] };
  const { entry = [] } = await get<Collection>(`${messagePath(id)}/resources`, { part }, { signal });
  return entry.map(({ resource }) => resource).filter((one): one is Patient => one.resourceType === 'Patient');
}

function describe(
  name?: string | null,
  number?: string | null,
  birthDate?: string | null,
  sex?: string | null,
): string {
  return [name ?? 'No name', number, birthDate ? `born ${birthDate}` : 'no birth date', sex]
    .filter(Boolean)
    .join(' · ');
}

const describeStored = (one: PatientView): string => describe(one.PatientName, one.PatientID, one.Birthdate, one.Sex);
const describeSent = ({ name, identifier = [], birthDate, gender }: Patient): string =>
  describe(nameText(name), identifier.map(({ value }) => value).join(', '), birthDate, gender);

function differences(sent: Patient, stored: PatientView): string[] {
  const pairs: [string, string | undefined, string | null][] = [
    ['name', nameText(sent.name), stored.PatientName],
    ['birth date', sent.birthDate, stored.Birthdate],
    ['sex', sent.gender, stored.Sex],
  ];
  return pairs
    .filter(([, one, other]) => one && other && one.toLowerCase() !== other.toLowerCase())
    .map(([what]) => what);
}

/** Nobody is chosen in advance, and a new search or choice undoes the confirmation. */
export function FileDialog({ id, part, onFile, onClose }: FileProps): VNode {
  const [typed, setTyped] = useState('');
  const [search, setSearch] = useState('');
  const [chosen, setChosen] = useState<PatientView>();
  const named = useLoad((signal) => patientsNamed(id, part, signal), [id, part]);
  function find(): void {
    setChosen(undefined);
    setSearch(typed.trim());
  }
  function findOnEnter(event: KeyboardEvent): void {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    find();
  }
  return (
    <Dialog
      title="File under a patient"
      confirm="File the results"
      onConfirm={chosen && (() => onFile(chosen.InternalPID))}
      onClose={onClose}
    >
      <Loaded load={named} empty="The message names no patient.">
        {(patients) => (
          <p>
            The message names <strong>{patients.map(describeSent).join('; ')}</strong>
          </p>
        )}
      </Loaded>
      <div class="toolbar">
        <Field label="Patient's name or number">
          <input value={typed} onInput={(event) => setTyped(event.currentTarget.value)} onKeyDown={findOnEnter} />
        </Field>
        <button type="button" onClick={find}>
          Find
        </button>
      </div>
      {search && <Candidates search={search} chosen={chosen} choose={setChosen} />}
      {chosen && (
        <div key={chosen.InternalPID} class="notice warning stack">
          <div class="row">
            <strong>{describeStored(chosen)}</strong>
            {[...new Set(named.data?.flatMap((sent) => differences(sent, chosen)))].map((what) => (
              <Badge tone="danger">The {what} differs</Badge>
            ))}
          </div>
          <label class="ops-choice">
            <input type="checkbox" required />I have checked that these results are this patient's.
          </label>
        </div>
      )}
    </Dialog>
  );
}

interface CandidatesProps {
  search: string;
  chosen?: PatientView;
  choose: (patient: PatientView) => void;
}

function Candidates({ search, chosen, choose }: CandidatesProps): VNode {
  const load = useLoad((signal) => get<Listing<PatientView>>('/api/patients', { search }, { signal }), [search]);
  return (
    <Loaded load={load} isEmpty={({ data }) => !data.length} empty="No stored patient matches.">
      {({ data, pagination }) => (
        <fieldset class="ops-choices">
          <legend class="muted">Stored patients</legend>
          {data.map((patient) => (
            <label key={patient.InternalPID} class="ops-choice">
              <input
                type="radio"
                name="patient"
                checked={patient.InternalPID === chosen?.InternalPID}
                onChange={() => choose(patient)}
              />
              {describeStored(patient)}
            </label>
          ))}
          {pagination.has_more && <p class="muted">There are more. Type more of the name, or the number.</p>}
        </fieldset>
      )}
    </Loaded>
  );
}
