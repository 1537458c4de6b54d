import { tagCoding } from '../fhir/elements.js';
import { derivedId } from '../fhir/ids.js';
import { isError, type Issue } from '../fhir/outcome.js';
import { keyOf, splitKey } from '../fhir/references.js';
import { LAB_BUNDLE_PROFILE } from '../fhir/systems.js';
import type { Composition, DocumentReference, Identified, Reference } from '../fhir/types.js';
import { generatedCompositionId } from '../report/composition.js';
import { assembleDocument } from '../report/document/assemble.js';
import { buildDocumentReference, documentReferenceKey } from '../report/document/document-reference.js';
import type { RevisedReport } from '../report/revise.js';
import { LENIENT, refuseErrors } from './check-input.js';
import type { Write } from './context.js';
import { refuseMixedPools } from './specimens/unfit.js';

const AGAINST_THE_GUIDE = { ...LENIENT, profiles: [LAB_BUNDLE_PROFILE] };

interface IssuedDocument {
  id: string;
  /** The `Type/id` of each entry. */
  members: string[];
  /** What is to be stored: the Composition, the signed Bundle, and the DocumentReferences that lead to documents. */
  resources: Identified[];
}

/** Assembles a report's next document, validates it against the IG and signs it. It changes nothing in the workspace. */
export async function issueDocument(
  write: Write,
  { report, results, sentText }: RevisedReport,
  composition: Identified<Composition>,
  { replacedId, laboratory }: { replacedId?: string; laboratory?: Reference },
): Promise<IssuedDocument> {
  const { workspace, services, now } = write;
  const id = derivedId('Bundle', report.id, replacedId ?? '', now);
  const parts = { composition, report, results, sentText, laboratory };
  const { bundle, members, warnings } = assembleDocument({ id, timestamp: now, resources: workspace.now, ...parts });
  refuseMixedPools(members.map((key) => workspace.now.get(key)));
  const errors = services.validator.validate(bundle, AGAINST_THE_GUIDE).filter(isError);
  refuseErrors(errors.map((issue) => inSendersTerms(write, issue, members, keyOf(report))));
  write.warnings.push(...warnings.map((warning) => write.locate(warning)));

  const signature = await services.signer.sign(bundle, now);
  const document = { ...bundle, meta: { ...bundle.meta, tag: [tagCoding('generated')] }, signature };
  const resources = [composition, document, buildDocumentReference(document, composition, report, replacedId)];
  if (replacedId) resources.push(await superseded(write, documentReferenceKey(replacedId)));
  return { id, members, resources };
}

async function superseded({ workspace }: Write, key: string): Promise<Identified<DocumentReference>> {
  await workspace.load([key]);
  return { ...(workspace.now.get(key) as Identified<DocumentReference>), status: 'superseded' };
}

function inSendersTerms(write: Write, issue: Issue, members: readonly string[], reportKey: string): Issue {
  const [, index, below] = /^Bundle\.entry\[(\d+)\]\.resource(.*)$/s.exec(issue.path ?? '') ?? [];
  const member = members[Number(index)];
  if (member && member !== `Composition/${generatedCompositionId(splitKey(reportKey).id)}`)
    return write.locate({ ...issue, member, path: below });
  return write.locate({
    ...issue,
    member: reportKey,
    path: '',
    message: `Its document would not conform at ${issue.path}: ${issue.message}`,
  });
}
