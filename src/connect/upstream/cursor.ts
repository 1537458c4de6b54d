import type { Cursor } from './state.js';

/** A walk that reached the last page. */
interface Walk {
  startedAt: number;
  endedAt: number;
  /** The newest `meta.lastUpdated` on its pages. */
  newest?: number;
}

/**
 * The cursor moves up to a stamp only after a second walk, begun at least `overlap` after the one that met it. By
 * then all that was stamped earlier is committed, and what slipped between two pages has had another chance.
 * Stamps are compared with stamps and our clock with itself, so the two clocks need not agree.
 */
export function advance(cursor: Cursor, { startedAt, endedAt, newest }: Walk, overlap: number): Cursor {
  const { from, mark } = cursor;
  if (mark && startedAt - mark.at < overlap) return cursor;
  const settled = mark ? Math.max(mark.newest, from ?? -Infinity) : from;
  // A stamp in the future would carry the cursor past changes that are yet to come.
  const met = newest === undefined ? undefined : Math.min(newest, endedAt);
  return {
    from: settled,
    mark: met !== undefined && met > (settled ?? -Infinity) ? { newest: met, at: endedAt } : undefined,
  };
}

/** `gt` the second before, since servers differ on `ge` and on fractions of a second. */
export function changedSince(from: number): string {
  return `gt${new Date(Math.floor(from / 1000) * 1000 - 1000).toISOString().replace('.000', '')}`;
}
