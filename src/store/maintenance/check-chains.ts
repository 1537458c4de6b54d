import { sql } from 'kysely';
import { derivedId } from '../../fhir/ids.js';
import { keyOf, type ResourceKey } from '../../fhir/references.js';
import type { Bundle, Composition, DocumentReference } from '../../fhir/types.js';
import { rowsOf } from '../statements.js';
import type { Database } from '../engines/engine.js';
import type { StoreReader } from '../types.js';
import type { Complain } from './check-index.js';

/** By the id of each document that was made here, the identifier of the one that it says it replaces. */
export type Documents = Map<string, string | undefined>;

interface Head {
  key: number;
  report: string;
  composition: string;
  document: string;
}

const PAGE = 500;

export function replacedBy(document: Bundle): string | undefined {
  const composition = document.entry?.[0]?.resource as Composition | undefined;
  return composition?.relatesTo?.find(({ code }) => code === 'replaces')?.targetIdentifier?.value;
}

/** Every document must lie on exactly one report's chain. Empties `documents`, and returns the number of reports. */
export async function checkChains(
  db: Database,
  reader: StoreReader,
  documents: Documents,
  complain: Complain,
): Promise<number> {
  let reports = 0;
  for (let after = 0, more = true; more;) {
    const heads = await rowsOf<Head>(
      db,
      sql`select p.report as key, r.id as report, c.id as composition, d.id as document from publications p
          join resources r on r.key = p.report join resources c on c.key = p.composition
          join resources d on d.key = p.document where p.report > ${after} order by p.report limit ${PAGE}`,
    );
    for (const head of heads) {
      const say = (problem: string): void => complain(`DiagnosticReport/${head.report}`, problem);
      await walkChain(reader, head, documents, say);
      await checkMembers(db, reader, head, say);
    }
    reports += heads.length;
    after = heads.at(-1)?.key ?? after;
    more = heads.length === PAGE;
  }
  for (const id of documents.keys()) complain(`Bundle/${id}`, "It is in no report's chain of documents.");
  return reports;
}

/** A text that cannot be read has been reported with its version. */
async function readResource<T>(reader: StoreReader, type: string, id: string): Promise<T | undefined> {
  const parsed = reader.read({ type, id }).then((version) => JSON.parse(version?.text ?? 'null') as T | null);
  return (await parsed.catch(() => undefined)) ?? undefined;
}

async function walkChain(
  reader: StoreReader,
  head: Head,
  documents: Documents,
  say: (problem: string) => void,
): Promise<void> {
  for (let id = head.document, status = 'current'; ; status = 'superseded') {
    const replaced = documents.get(id)?.replace(/^urn:uuid:/, '');
    if (!documents.delete(id)) return say(`Its chain breaks at Bundle/${id}, which is lost or in a chain already.`);
    const entry = await readResource<DocumentReference>(
      reader,
      'DocumentReference',
      derivedId('DocumentReference', id),
    );
    if (!entry) return say(`Its document Bundle/${id} has no DocumentReference.`);
    if (entry.status !== status) say(`The DocumentReference of Bundle/${id} should be "${status}".`);
    if (entry.context?.related?.[0]?.reference !== `DiagnosticReport/${head.report}`) {
      say(`Bundle/${id} is in its chain, but belongs to another report.`);
    }
    // A first document may replace one of the sender's own, which only its Composition says.
    const earlier = entry.relatesTo?.[0]?.target?.reference;
    if (!earlier) return;
    if (!replaced || earlier !== `DocumentReference/${derivedId('DocumentReference', replaced)}`) {
      return say(`Bundle/${id} and its DocumentReference differ on what it replaces.`);
    }
    id = replaced;
  }
}

async function checkMembers(
  db: Database,
  reader: StoreReader,
  head: Head,
  say: (problem: string) => void,
): Promise<void> {
  const document = await readResource<Bundle>(reader, 'Bundle', head.document);
  if (!Array.isArray(document?.entry)) return;
  const held = document.entry.map((entry) => `${entry?.resource?.resourceType}/${entry?.resource?.id}`);
  if (held[0] !== `Composition/${head.composition}`) say("Its Composition is not its current document's.");
  const rows = await rowsOf<ResourceKey>(
    db,
    sql`select r.type, r.id from members m join resources r on r.key = m.member where m.report = ${head.key}`,
  );
  const members = new Set(rows.map(keyOf));
  for (const key of new Set(held)) if (!members.delete(key)) say(`The index "members" lacks ${key}.`);
  for (const key of members) say(`The index "members" lists ${key}, which its document does not hold.`);
}
