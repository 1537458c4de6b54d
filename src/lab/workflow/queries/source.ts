import type { StoreReader } from '../../../store/index.js';
import type { TestCatalogue } from '../../catalogue/types.js';
import type { Criteria } from '../../stored.js';

/** What the workflow's views are read from. */
export interface Source {
  store: StoreReader;
  catalogue: TestCatalogue;
  /** The zone of a searched day. */
  timeZone?: string;
}

export interface Paging {
  offset: number;
  count: number;
}

export interface Page<T> {
  items: T[];
  hasMore: boolean;
  /** Left out where counting would cost more than the page. */
  total?: number;
}

/** A page from up to one item more than it holds. */
export function pageOf<T>(items: T[], { count }: Paging): Page<T> {
  return { items: items.slice(0, count), hasMore: items.length > count };
}

export function withinDays(parameter: string, from: string | undefined, to: string | undefined): Criteria {
  return [
    [parameter, from && `ge${from}`],
    [parameter, to && `le${to}`],
  ];
}
