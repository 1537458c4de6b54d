import { derivedId } from '../../fhir/ids.js';
import { stringifyJson } from '../../fhir/json.js';
import { isVerified } from '../../report/status.js';
import type { StoreTransaction } from '../../store/types.js';
import type { Node, NodeGraph } from './nodes.js';

/** When one version of a report, result or order was made. */
export interface Moment {
  /** Its own time of issue. */
  issued?: string;
  /** That of the report that carried it. */
  reportIssued?: string;
  sentAt?: string;
  stage: number;
  /** It comes in a correction of its report that is no resend, and so counts as a correction itself. */
  isRestated?: boolean;
}

/** `same`: it says what the last version that counted said. */
export type Verdict = 'newer' | 'same' | 'older';

interface Entry extends Omit<Moment, 'stage' | 'isRestated'> {
  /** Digests of the versions that were sent; the one that stands is last. */
  seen: string[];
}

const NOTE_KIND = 'versions';
const MOST_SEEN = 20;
const REVISED = 3;
const HOUR_MS = 3_600_000;

/** How far a report, a result or an order has come. */
export function stageOf(status: string): number {
  if (status === 'entered-in-error') return 4;
  if (['final', 'cancelled', 'completed', 'revoked'].includes(status)) return 2;
  return isVerified(status) ? REVISED : status === 'registered' || status === 'draft' ? 0 : 1;
}

function gapOf(sent: string | undefined, stored: string | undefined): number {
  if (isLocal(sent) !== isLocal(stored)) return NaN;
  const zone = isLocal(sent) ? 'Z' : '';
  return Date.parse((sent ?? '') + zone) - Date.parse((stored ?? '') + zone);
}

function isLocal(time: string | undefined): boolean {
  return /T[\d:.]+$/.test(time ?? '');
}

/** Times with no zone never undo progress: a clock may have been put back an hour, or may date a resend. */
function trustedGap(sent: string | undefined, stored: string | undefined, progress: number): number {
  const gap = gapOf(sent, stored);
  const isDoubtful = gap > 0 ? progress < 0 : progress > 0 && gap >= -HOUR_MS;
  return isLocal(sent) && isDoubtful ? NaN : gap;
}

function isEarlier(sent: Moment, stored: Moment, wasSeen: boolean): boolean {
  const progress = Math.max(sent.stage, sent.isRestated ? REVISED : 0) - stored.stage;
  const issued = sent.issued && stored.issued ? 'issued' : 'reportIssued';
  const issuedGap = trustedGap(sent[issued], stored[issued], progress);
  if (issuedGap) return issuedGap < 0;
  const sentGap = trustedGap(sent.sentAt, stored.sentAt, progress);
  if (sent.isRestated) return sentGap ? sentGap < 0 : progress < 0;
  // A resend may carry the time of resending, so only a correction can bring back what was said before.
  if (wasSeen) return !(sentGap > 0 && sent.stage >= Math.max(REVISED, stored.stage));
  return sentGap ? sentGap < 0 : sent.stage < stored.stage;
}

/** Two senders' clocks may be in different zones. */
function withoutLocalTimes(moment: Moment): Moment {
  const [issued, reportIssued, sentAt] = [moment.issued, moment.reportIssued, moment.sentAt].map((time) =>
    isLocal(time) ? undefined : time,
  );
  return { ...moment, issued, reportIssued, sentAt };
}

/** What messages have said of one report and its results, or of one order. The resources do not keep it. */
export class VersionLog {
  private constructor(
    private readonly name: string,
    private readonly entries: Record<string, Entry>,
    /** Who sent the first of them. */
    readonly sender: string | undefined,
    private readonly isFromOtherSender: boolean,
  ) {}

  static async open(store: StoreTransaction, key: string, from: string): Promise<VersionLog> {
    const text = (await store.notes.get(NOTE_KIND, key)) ?? '{}';
    const { entries = {}, sender } = JSON.parse(text) as { entries?: Record<string, Entry>; sender?: string };
    return new VersionLog(key, entries, sender, (sender ?? from) !== from);
  }

  /** Places a version against the stored one, and notes it. `stored` fills in for what no message has said. */
  place(key: string, digest: string, stated: Moment, stored: Moment | undefined): Verdict {
    const sent = this.isFromOtherSender ? withoutLocalTimes(stated) : stated;
    const { seen, ...noted } = this.entries[key] ?? { seen: [] };
    const isLast = seen.at(-1) === digest;
    const others = seen.filter((it) => it !== digest).slice(-MOST_SEEN);
    if (stored && isEarlier(sent, { ...stored, ...noted }, !isLast && seen.includes(digest))) {
      if (!isLast) this.entries[key] = { ...noted, seen: [digest, ...(others.length ? others : [''])] };
      return 'older';
    }
    if (stored && isLast && !(gapOf(sent.issued ?? sent.reportIssued, noted.issued ?? noted.reportIssued) > 0))
      return 'same';
    this.entries[key] = {
      issued: sent.issued ?? noted.issued,
      reportIssued: sent.reportIssued ?? noted.reportIssued,
      sentAt: sent.sentAt ?? noted.sentAt,
      seen: [...others, digest],
    };
    return stored && isLast ? 'same' : 'newer';
  }

  /** Whether this is what the version that stands said. */
  isCurrent(key: string, digest: string): boolean {
    return this.entries[key]?.seen.at(-1) === digest;
  }

  async save(store: StoreTransaction, sender: string): Promise<void> {
    if (Object.keys(this.entries).length === 0) return;
    await store.notes.set(
      NOTE_KIND,
      this.name,
      JSON.stringify({ sender: this.sender ?? sender, entries: this.entries }),
    );
  }
}

/** What each resource says, with what it refers to, whenever it was issued and wherever it stands in its message. */
export function digestsOf(graph: NodeGraph): Map<Node, string> {
  const own = new Map(
    graph.nodes.map((node) => {
      const text = stringifyJson(Object.assign({}, node.resource, { issued: undefined, _issued: undefined }));
      return [node, derivedId(text.replace(/"urn:entry:[^"]*"/g, ''))];
    }),
  );
  const partsOf = (node: Node): Node[] => [
    ...graph.reachable([node], ({ resource }) => /^(Patient|DiagnosticReport)$/.test(resource.resourceType)),
  ];
  const digestOf = (node: Node): string =>
    derivedId(
      partsOf(node)
        .map((it) => own.get(it))
        .join(),
    ).slice(0, 13);
  return new Map(graph.nodes.map((node) => [node, digestOf(node)]));
}
