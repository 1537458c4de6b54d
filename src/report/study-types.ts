import { codingsOf } from '../fhir/elements.js';
import { DIAGNOSTIC_SERVICE, LOINC, SNOMED } from '../fhir/systems.js';
import type { CodeableConcept, DiagnosticReport, Observation } from '../fhir/types.js';

/** A kind of laboratory study: one section of a document. */
export interface StudyType {
  code: string;
  display: string;
  title: string;
}

interface Signs {
  /** Codes of HL7 table 0074. */
  services: string;
  /** The IG's SNOMED CT specialties. */
  specialties?: string;
  /** LOINC codes of common tests and panels, for senders that state no category. */
  tests?: string;
}

export const GENERAL_STUDIES: StudyType = {
  code: '26436-6',
  display: 'Laboratory studies (set)',
  title: 'Laboratory results',
};

const STUDIES: [StudyType, Signs][] = [
  [
    { code: '18719-5', display: 'Chemistry studies (set)', title: 'Chemistry' },
    {
      services: 'CH BG',
      specialties: '394596001',
      tests: `24320-4 24321-2 24323-8 24325-3 24326-1 24331-1 24362-6 51990-0 57698-3
        2160-0 14682-9 38483-4 59826-8 33863-2 33914-3 48642-3 48643-1 62238-1 98979-8 3094-0 6299-2 14937-7 3091-6
        22664-7 3084-1 2951-2 2947-0 2823-3 6298-4 2075-0 2069-3 2028-9 1963-8 20565-8 10466-1 33037-3 1863-0 17861-6
        2000-8 49765-1 2777-1 19123-9 2601-3 2692-2 2345-7 2339-0 1558-6 14749-6 14771-0 4548-4 17856-6 59261-8
        2093-3 14647-2 2085-9 14646-4 2571-8 14927-8 2089-1 18262-6 13457-7 39469-2 22748-8 43396-1 70204-3 9830-1
        1751-7 61151-7 61152-5 2885-2 10834-0 1975-2 14631-6 1968-7 14629-0 1920-8 30239-8 1742-6 1743-4 6768-6 2324-2
        2498-4 14798-3 2500-7 14800-7 2501-5 3034-6 2276-4 1988-5 3016-3 3024-7 2161-8 14683-7 14957-5 14959-1`,
    },
  ],
  [
    { code: '18723-7', display: 'Hematology studies (set)', title: 'Haematology' },
    {
      services: 'HM',
      specialties: '394916005',
      tests: `58410-2 57021-8 57782-5 24317-0 6690-2 26464-8 789-8 26453-1 718-7 59260-0 4544-3 20570-8 787-2 30428-7
        785-6 28539-5 786-4 28540-3 788-0 21000-5 777-3 26515-7 32623-1 32207-3 751-8 753-4 26499-4 770-8 26511-6
        731-0 736-9 742-7 5905-5 711-2 713-8 704-7 706-2 4537-7 30341-2 6301-6 34714-6 5902-2`,
    },
  ],
  [
    { code: '18725-2', display: 'Microbiology studies (set)', title: 'Microbiology' },
    {
      services: 'MB MCB MYC VR PAR',
      specialties: '408454008',
      tests: '600-7 625-4 630-4 634-6 635-3 664-3 6463-4 29576-6 50545-3',
    },
  ],
  [
    { code: '18717-9', display: 'Blood bank studies (set)', title: 'Blood bank' },
    { services: 'BLB', specialties: '421661004', tests: '882-1 883-9 890-4 10331-7' },
  ],
  [{ code: '18727-8', display: 'Serology studies (set)', title: 'Serology' }, { services: 'SR IMM' }],
  [{ code: '18728-6', display: 'Toxicology studies (set)', title: 'Toxicology' }, { services: 'TX' }],
  [{ code: '18722-9', display: 'Fertility studies (set)', title: 'Fertility' }, { services: '' }],
];

/** By system, then by code. */
type Index = Map<string | undefined, Map<string | undefined, StudyType>>;

function indexBy(keysOf: (study: StudyType, signs: Signs) => [system: string, codes?: string][]): Index {
  const index: Index = new Map();
  for (const [study, signs] of STUDIES) {
    for (const [system, codes] of keysOf(study, signs)) {
      for (const code of codes?.match(/\S+/g) ?? [])
        index.set(system, (index.get(system) ?? new Map()).set(code, study));
    }
  }
  return index;
}

const byCategory = indexBy(({ code }, signs) => [
  [LOINC, code],
  [DIAGNOSTIC_SERVICE, signs.services],
  [SNOMED, signs.specialties],
]);
const byTest = indexBy((_, signs) => [[LOINC, signs.tests]]);

export function studyTypeOfCategory(categories: CodeableConcept[] | undefined): StudyType | undefined {
  const [first, ...others] = studiesOf(categories, byCategory);
  return others.some((study) => study !== first) ? GENERAL_STUDIES : first;
}

function studyTypeOfTest(code: CodeableConcept): StudyType | undefined {
  return studiesOf(code, byTest)[0];
}

function studiesOf(concepts: CodeableConcept | CodeableConcept[] | undefined, index: Index): StudyType[] {
  return codingsOf(concepts)
    .map(({ system, code }) => index.get(system)?.get(code))
    .filter((study) => study !== undefined);
}

/** The study type of a result, given with its members: what the sender states, else what its code implies. */
export function studyTypeOf(family: readonly Observation[], report: DiagnosticReport): StudyType {
  const specific = (study: StudyType | undefined): study is StudyType => !!study && study !== GENERAL_STUDIES;
  const candidates = [
    ...family.map(({ category }) => studyTypeOfCategory(category)),
    studyTypeOfCategory(report.category),
    studyTypeOfTest(report.code),
    ...family.map(({ code }) => studyTypeOfTest(code)),
  ];
  return candidates.find(specific) ?? GENERAL_STUDIES;
}
