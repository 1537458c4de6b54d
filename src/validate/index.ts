import { isError, type Issue } from '../fhir/outcome.js';
import { Findings } from './findings.js';
import { demandLabProfile, LAB_REPORT } from './guides/lab-report.js';
import { createLibrary } from './library.js';
import { demandProfile } from './rules/by-type.js';
import { Run } from './run.js';
import { Schemas } from './schemas.js';
import { readInstance } from './structure.js';
import type { ValidateOptions, Validator, ValidatorOptions } from './types.js';

export type { ValidateOptions, Validator, ValidatorOptions } from './types.js';

export const MAX_ISSUES = 1000;

/** Definitions are read and compiled when an instance first needs them, and then kept: make one and reuse it. */
export function createValidator({ definitions = [], ...defaults }: ValidatorOptions = {}): Validator {
  const schemas = new Schemas(createLibrary(definitions));
  return {
    validate: (resource, own) => {
      const options = Object.assign({}, defaults, own);
      return mostSevereFirst(validate(resource, schemas, options), options.maxIssues);
    },
  };
}

function validate(resource: unknown, schemas: Schemas, options: ValidateOptions): Issue[] {
  const { nodes, issues } = readInstance(resource);
  const [root] = nodes;
  if (!root) return issues;
  const run = new Run(schemas, options);
  const findings = new Findings(run);
  try {
    for (const node of nodes) schemas.coreCheck(node.type)?.(node, findings);
    for (const url of options.profiles ?? []) {
      if (url === LAB_REPORT) demandLabProfile(root, findings);
      else demandProfile(root, url, findings, 'error', root);
    }
    return issues.concat(run.collect(findings), [...run.unchecked.values()]);
  } catch (error) {
    // Only a chain of references with a choice of profiles at each step recurses.
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    const message = 'Not fully checked: a chain of references is too long to follow.';
    return [...issues, { severity: 'error', code: 'too-costly', rule: 'depth', path: root.path, message }];
  }
}

export function mostSevereFirst(issues: Issue[], limit = MAX_ISSUES): Issue[] {
  const rank = (issue: Issue): number => (isError(issue) ? 0 : issue.severity === 'warning' ? 1 : 2);
  issues.sort((a, b) => rank(a) - rank(b));
  if (issues.length <= limit) return issues;
  const message = `${issues.length - limit} more issues, none more severe than these, are not listed.`;
  return [...issues.slice(0, limit), { severity: 'information', code: 'too-costly', rule: 'issue-limit', message }];
}
