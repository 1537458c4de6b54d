import { isError, type Issue } from '../fhir/outcome.js';
import { Findings, type Check, type Demand } from './findings.js';
import { withoutVersion } from './library.js';
import type { Node } from './node.js';
import { Resolver } from './resolver.js';
import type { Profile, Schemas } from './schemas.js';
import type { ValidateOptions } from './types.js';

/** Breaking one of these suggests that the node was never meant for the profile. */
const IDENTIFYING_RULES = new Set(['fixed', 'pattern', 'type', 'slice-min', 'profile-type']);

/** The state of one validation. Each node meets each profile at most once, however often it is referred to. */
export class Run {
  readonly schemas: Schemas;
  readonly options: ValidateOptions;
  readonly resolver = new Resolver();
  /** What could not be checked, by its message. */
  readonly unchecked = new Map<string, Issue>();
  private readonly results = new Map<Profile, Map<Node, Findings>>();

  constructor(schemas: Schemas, options: ValidateOptions) {
    this.schemas = schemas;
    this.options = options;
  }

  conforms(node: Node, profile: Profile): boolean {
    return this.passes(this.check(node, profile));
  }

  /** Tries a check without reporting anything. */
  errorsOf(node: Node, check: Check | undefined): Issue[] {
    const trial = new Findings(this);
    check?.(node, trial);
    return this.passes(trial) ? [] : this.collect(trial).filter(isError);
  }

  /** The issues of `start` and of all that it demands, each once. */
  collect(start: Findings): Issue[] {
    const issues = new Map<string, Issue>();
    const reached = new Set([start]);
    for (const findings of reached) {
      for (const issue of findings.issues) {
        const key = `${issue.path} ${issue.rule} ${issue.message}`;
        if (issues.has(key)) continue;
        const { profile } = findings;
        issues.set(key, profile ? { ...issue, message: `${issue.message} (Profile ${profile.name})` } : issue);
      }
      for (const demand of findings.demands) reached.add(this.choose(demand));
    }
    return [...issues.values()];
  }

  private check(node: Node, profile: Profile): Findings {
    let byNode = this.results.get(profile);
    if (!byNode) this.results.set(profile, (byNode = new Map()));
    let findings = byNode.get(node);
    if (!findings) {
      // Stored first: a cycle that comes back here sees what is known so far.
      byNode.set(node, (findings = new Findings(this, profile)));
      profile.check(node, findings);
      findings.passes = undefined;
    }
    return findings;
  }

  /** The first profile that the node meets, or else the nearest one, whose issues then say why not. */
  private choose({ node, profiles }: Demand): Findings {
    if (profiles.length === 1) return this.check(node, profiles[0] as Profile);
    const met = profiles.find((profile) => this.conforms(node, profile));
    if (met) return this.check(node, met);
    const claims = node.claimedProfiles.map(({ value }) => withoutVersion(String(value)));
    const claimed = profiles.filter(({ url }) => claims.includes(url));
    return (claimed.length ? claimed : profiles)
      .map((profile) => this.check(node, profile))
      .reduce((nearest, next) => (distance(next) < distance(nearest) ? next : nearest));
  }

  private passes(start: Findings): boolean {
    if (start.passes !== undefined) return start.passes;
    // Assumed while it is being decided, which ends cycles.
    start.passes = true;
    const reached = new Set([start]);
    for (const findings of reached) {
      if (findings.passes === false || findings.issues.some(isError)) return (start.passes = false);
      if (findings !== start && findings.passes) continue;
      for (const demand of findings.demands) reached.add(this.choose(demand));
    }
    for (const findings of reached) findings.passes = true;
    return true;
  }
}

function distance({ issues }: Findings): number {
  return issues.filter(isError).reduce((sum, { rule }) => sum + (IDENTIFYING_RULES.has(rule ?? '') ? 10 : 1), 0);
}
