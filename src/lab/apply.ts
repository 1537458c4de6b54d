import { hasTag, nonEmpty } from '../fhir/elements.js';
import { cloneJson, equalJson } from '../fhir/json.js';
import { FhirError } from '../fhir/outcome.js';
import { keyOf, localKey, splitKey } from '../fhir/references.js';
import { TAG_SYSTEM } from '../fhir/systems.js';
import type { Identified } from '../fhir/types.js';
import type { WriteMethod } from '../store/types.js';
import { liftContained } from './contained.js';
import type { Write } from './context.js';
import { Linker } from './link.js';
import { publishReports } from './publish.js';
import { checkSamePatient, liftedId, withdrawUncontained } from './recontained.js';
import { resolveTargets, type Target } from './targets.js';
import type { Change, ChangeResult, WriteResult } from './types.js';
import { guardResults, guardWorkflow } from './workflow/guard.js';
import { unversioned } from './workspace.js';

/** The write path, for changes whose resources are known to be valid R4: apply, publish, store. */
export async function applyChanges(write: Write, changes: readonly Change[]): Promise<WriteResult> {
  const { workspace } = write;
  const targets = await resolveTargets(write, changes);
  const linker = new Linker(write, targets);
  const deletions: Target[] = [];
  for (const target of targets) {
    const { change, key, path } = target;
    if (!key || target.isSatisfied) continue;
    if (change.method === 'DELETE') deletions.push(target);
    else {
      const resource = Object.assign(unversioned(cloneJson(change.resource)), { id: splitKey(key).id });
      await linker.link(resource, target);
      await accept(write, resource, path, change.method);
    }
  }
  await withdrawUncontained(write, [...write.sent.keys()]);
  const doomed = deletions.filter(({ key }) => workspace.before.has(key as string));
  for (const target of doomed) await prepareDeletion(write, target);
  const doomedKeys = doomed.map(({ key }) => key as string);
  await guardWorkflow(write, doomedKeys);
  const { reports, members } = await publishReports(write);
  await guardResults(write, doomedKeys);
  for (const target of doomed) await remove(write, target, members, doomed);
  await workspace.flush(write.now);
  for (const { reportId, documentId, isNew } of reports) {
    if (isNew) await write.services.onDocument?.(workspace.store, { reportId, documentId, now: write.now });
  }
  return { results: targets.map((target) => resultOf(write, target)), reports, warnings: write.warnings };
}

async function accept(write: Write, sent: Identified, path: string, method: WriteMethod): Promise<void> {
  const key = keyOf(sent);
  const stored = write.workspace.before.get(key);
  if (stored && hasTag(stored, 'workflow') && equalJson(stored, sent)) return;
  if (stored && isServersOwn(stored)) {
    if (equalJson(stored, sent)) return;
    // A Composition is the one thing of ours that a client may take over.
    if (stored.resourceType !== 'Composition') throw notYours(stored, path);
  }
  const idOf = (localId: string): string => liftedId(key, localId);
  const { holder, lifted } = liftContained(sent, key, (type, localId) => `${type}/${idOf(localId)}`);
  const parts = lifted.map(
    ({ resource, localId, path: below }) => [{ ...resource, id: idOf(localId) }, path + below] as const,
  );
  await write.workspace.load(parts.map(([resource]) => keyOf(resource)));
  for (const [resource, place] of parts) checkSamePatient(write, resource, place);
  for (const [resource, place] of [[holder as Identified, path] as const, ...parts]) {
    if (hasTag(resource, 'quality-control')) throw notAPatients(place);
    write.workspace.put(withoutOwnTags(resource), method);
    write.sent.set(keyOf(resource), place);
  }
}

function isServersOwn(resource: Identified): boolean {
  return hasTag(resource, 'generated') || hasTag(resource, 'calculated');
}

function notYours(resource: Identified, path: string): FhirError {
  const cause = hasTag(resource, 'calculated')
    ? 'is calculated: correct the results that it is derived from'
    : resource.resourceType === 'Organization'
      ? 'comes from the settings: change it there'
      : 'belongs to a signed document, which never changes: update the report, or withdraw it';
  return new FhirError(409, 'business-rule', `${keyOf(resource)} ${cause}.`, path);
}

function notAPatients(path: string): FhirError {
  const message = "This is tagged as part of a control run, which is no patient's result, so it is not stored.";
  return new FhirError(422, 'business-rule', message, `${path}.meta.tag`);
}

/** Only this server can say that it made something. */
function withoutOwnTags(resource: Identified): Identified {
  if (!resource.meta?.tag?.some(({ system }) => system === TAG_SYSTEM)) return resource;
  const tag = nonEmpty(resource.meta.tag.filter(({ system }) => system !== TAG_SYSTEM));
  return unversioned({ ...resource, meta: { ...resource.meta, tag } });
}

/** Those who have a report's document must learn that it no longer stands, so a deleted report is withdrawn first. */
async function prepareDeletion(write: Write, { key = '', path }: Target): Promise<void> {
  const stored = write.workspace.before.get(key) as Identified;
  if (isServersOwn(stored)) throw notYours(stored, path);
  if (stored.resourceType !== 'DiagnosticReport' || !(await write.workspace.store.publication(stored.id))) return;
  write.workspace.put({ ...stored, status: 'entered-in-error' });
  write.sent.set(key, path);
}

async function remove(
  write: Write,
  { key = '', path }: Target,
  members: Map<string, string[]>,
  doomed: Target[],
): Promise<void> {
  const { workspace } = write;
  const stored = (await workspace.store.reportsHolding([splitKey(key)])).map(({ reportId }) => reportId);
  const holders = [
    ...stored.filter((reportId) => !members.has(reportId)),
    ...[...members].filter(([, keys]) => keys.includes(key)).map(([reportId]) => reportId),
  ].map((reportId) => `DiagnosticReport/${reportId}`);
  await workspace.load(holders);
  const holder = holders.find((report) => workspace.now.has(report) && !doomed.some((target) => target.key === report));
  if (holder) {
    const subject = localKey((workspace.now.get(holder) as { subject?: object }).subject);
    const advice =
      key === subject ? 'delete the report first' : 'take it out of the report first, or mark it entered-in-error';
    throw new FhirError(409, 'business-rule', `${key} is part of ${holder}: ${advice}.`, path);
  }
  workspace.remove(key);
}

function resultOf({ workspace }: Write, { key, isSatisfied }: Target): ChangeResult {
  const version = key === undefined ? undefined : workspace.version(key);
  if (!key || isSatisfied || !workspace.isChanged(key)) return { effect: 'unchanged', version };
  return { effect: !workspace.now.has(key) ? 'deleted' : workspace.before.has(key) ? 'updated' : 'created', version };
}
