import { nameText } from '../../../fhir/elements.js';
import { parseJson } from '../../../fhir/json.js';
import { FhirError } from '../../../fhir/outcome.js';
import { isValidId } from '../../../fhir/references.js';
import type { Identified, Patient } from '../../../fhir/types.js';
import type { Criterion } from '../../../store/index.js';
import { escapeSearchValue } from '../../find.js';
import { queryOf, readOne } from '../../stored.js';
import type { Page, Paging, Source } from './source.js';

export interface PatientView {
  InternalPID: string;
  PatientID: string | null;
  IdentifierSystem: string | null;
  PatientName: string | null;
  NameFirst: string | null;
  NameLast: string | null;
  Birthdate: string | null;
  Sex: string | null;
}

export function patientView(id: string, patient: Patient | undefined): PatientView {
  const identifier = patient?.identifier?.find(({ use }) => use !== 'old') ?? patient?.identifier?.[0];
  const names = patient?.name ?? [];
  const name = names.find(({ use }) => use === 'official') ?? names.find(({ use }) => use !== 'old') ?? names[0];
  return {
    InternalPID: id,
    PatientID: identifier?.value ?? null,
    IdentifierSystem: identifier?.system ?? null,
    PatientName: nameText(name && [name]) ?? null,
    NameFirst: name?.given?.join(' ') ?? null,
    NameLast: name?.family ?? null,
    Birthdate: patient?.birthDate ?? null,
    Sex: patient?.gender ?? null,
  };
}

export async function readPatient({ store }: Source, id: string): Promise<PatientView> {
  const patient = isValidId(id) ? await readOne<Identified<Patient>>(store, `Patient/${id}`) : undefined;
  if (!patient) throw new FhirError(404, 'not-found', `There is no patient ${id}.`);
  return patientView(id, patient);
}

/** `search` is a whole identifier, or the beginnings of parts of the name in any order. */
export async function findPatients(
  source: Source,
  { search = '', Birthdate }: { search?: string; Birthdate?: string },
  paging: Paging,
): Promise<Page<PatientView>> {
  const query = queryOf(
    'Patient',
    [
      ['birthdate', Birthdate],
      ['_sort', 'family,given'],
      ['_total', 'accurate'],
    ],
    source.timeZone,
  );
  const words = search.split(/[\s,]+/).filter(Boolean);
  if (words.length) {
    const having = (name: string, values: string[]): Criterion => {
      const { criteria } = queryOf(
        'Patient',
        values.map((value) => [name, escapeSearchValue(value)]),
      );
      return { kind: 'all', criteria };
    };
    query.criteria.push({ kind: 'any', criteria: [having('identifier', [search.trim()]), having('name', words)] });
  }
  const { matches, next, total } = await source.store.search({ ...query, ...paging });
  const items = matches.map(({ id, text }) => patientView(id, parseJson(text) as Identified<Patient>));
  return { items, hasMore: next !== undefined, total };
}
