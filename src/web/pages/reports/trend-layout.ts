import type { Point } from '../../../lab/workflow/queries/cumulative.js';

export const FRAME = { height: 250, left: 52, right: 16, top: 14, bottom: 222 };
const INSET = 22;

export interface Mark {
  point: Point;
  x: number;
  y: number;
}

interface Trend {
  marks: Mark[];
  /** Runs of exact values. A value that is only a limit, or a text, breaks the line. */
  lines: Mark[][];
  /** Each result's own range, as far as halfway to its neighbours. */
  bands: { x: number; y: number; width: number; height: number }[];
  ticks: { y: number; value: number }[];
  /** The marks whose dates have room on the axis. */
  dated: Mark[];
}

/** Undefined if no result has both a number and a time. */
export function layOutTrend(results: readonly Point[], width: number): Trend | undefined {
  const timed = results.filter((point) => !Number.isNaN(timeOf(point))).sort((a, b) => timeOf(a) - timeOf(b));
  const points = timed.filter(({ Value }) => Value !== null);
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return undefined;
  const values = ticksFor(
    points
      .flatMap(({ Value, ReferenceRange: range }) => [Value, range?.Low, range?.High])
      .filter((it) => typeof it === 'number'),
  );
  const yOf = scale(values[0] as number, values.at(-1) as number, FRAME.bottom, FRAME.top);
  const right = width - FRAME.right;
  const xOf = scale(timeOf(first), timeOf(last), FRAME.left + INSET, right - INSET);
  const marks = points.map((point) => ({ point, x: xOf(timeOf(point)), y: yOf(point.Value as number) }));

  const bands = marks.flatMap(({ point, x }, index) => {
    const { Low = null, High = null } = point.ReferenceRange ?? {};
    if (Low === null && High === null) return [];
    const [before, after] = [marks[index - 1], marks[index + 1]];
    const [from, to] = [before ? (before.x + x) / 2 : FRAME.left, after ? (after.x + x) / 2 : right];
    const [top, bottom] = [High === null ? FRAME.top : yOf(High), Low === null ? FRAME.bottom : yOf(Low)];
    return [{ x: from, y: top, width: to - from, height: Math.max(0, bottom - top) }];
  });

  const markOf = new Map(marks.map((mark) => [mark.point, mark]));
  const lines: Mark[][] = [[]];
  for (const point of timed) {
    const mark = markOf.get(point);
    if (mark && !point.Comparator) lines.at(-1)?.push(mark);
    else lines.push([]);
  }
  const ticks = values.map((value) => ({ value, y: yOf(value) }));
  return { marks, bands, ticks, lines: lines.filter(({ length }) => length > 1), dated: spaced(marks, 84) };
}

function timeOf({ ResultDateTime }: Point): number {
  return Date.parse(ResultDateTime ?? '');
}

function scale(low: number, high: number, from: number, to: number): (value: number) => number {
  return (value) => from + (to - from) * (high === low ? 0.5 : (value - low) / (high - low));
}

/** Round numbers that enclose the values, and go below zero only if one of them does. */
function ticksFor(values: readonly number[]): number[] {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const span = most - least || Math.abs(most) || 1;
  const power = 10 ** Math.floor(Math.log10(span / 5));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= span / 5) ?? 10);
  const from = Math.max(least < 0 ? -Infinity : 0, Math.floor((least - span / 20) / step));
  const to = Math.ceil((most + span / 20) / step);
  return Array.from({ length: to - from + 1 }, (_, index) => Number(((from + index) * step).toPrecision(12)));
}

/** From the newest back, those that are at least `gap` apart. */
function spaced(marks: readonly Mark[], gap: number): Mark[] {
  const kept: Mark[] = [];
  for (const mark of marks.toReversed()) if ((kept.at(-1)?.x ?? Infinity) - mark.x >= gap) kept.push(mark);
  return kept;
}
