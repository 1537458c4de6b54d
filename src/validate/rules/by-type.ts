import type { Severity } from '../../fhir/outcome.js';
import type { Check, Findings } from '../findings.js';
import type { Node } from '../node.js';
import { quote } from '../wording.js';
import { bundleRule } from './bundle.js';
import { attachmentRule, canonicalRule, elementIdRule, identifierRule, periodRule, uriRule } from './data-types.js';
import { extensionRule } from './extension.js';
import { formalFault } from './formal.js';
import { linkExtensionRule } from './narrative-links.js';
import { codingRule } from './coding.js';
import { labReportRule } from './lab-report.js';
import { narrativeRule } from './narrative.js';
import { containedRule, referenceRule } from './references.js';
import { signatureRule } from './signature.js';
import { vitalSignsRule } from './vital-signs.js';

/** `claim` is the element that names the profile. */
export function demandProfile(node: Node, url: string, findings: Findings, ifUnknown: Severity, claim: Node): void {
  const profile = findings.run.schemas.profile(url);
  if (profile) return findings.demand(node, [profile]);
  const message = `Not checked against ${quote(url)}: no such profile is known.`;
  findings.add(ifUnknown, 'not-found', 'profile-unknown', claim.path, message);
}

const claimedProfilesRule: Check = (resource, findings) => {
  for (const claim of resource.claimedProfiles) {
    if (typeof claim.value !== 'string') continue;
    demandProfile(resource, claim.value, findings, findings.run.options.unknownProfiles ?? 'warning', claim);
  }
};

/** `Resource.id` is a plain string in the URL of the resource, so nothing can be said about it. */
const resourceIdRule: Check = (resource, findings) => {
  const id = resource.child('id');
  if (!id?.field('extension')) return;
  formalFault(
    findings,
    'extension',
    'extension-context',
    id.path,
    'Expected no extension on the id of a resource, found one.',
  );
};

/**
 * R4's rules that no StructureDefinition expresses. Each runs on every node of the type or of a subtype; a key may
 * also be the path of a backbone element, such as `Bundle.entry`.
 */
export const TYPE_RULES: Record<string, Check[]> = {
  Resource: [claimedProfilesRule, resourceIdRule],
  DomainResource: [containedRule],
  Extension: [extensionRule, linkExtensionRule],
  Reference: [referenceRule],
  Bundle: [signatureRule, bundleRule],
  Observation: [vitalSignsRule],
  Attachment: [attachmentRule],
  Identifier: [identifierRule],
  Period: [periodRule],
  string: [elementIdRule],
  uri: [uriRule],
  canonical: [canonicalRule],
  Coding: [codingRule],
  Quantity: [codingRule],
  DiagnosticReport: [labReportRule],
  xhtml: [narrativeRule],
};
