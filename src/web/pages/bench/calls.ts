import { ApiError, get, send, type Query } from '../../kit/index.js';
import type { Catalogue, OrderView } from './results.js';

export interface Listing<T> {
  data: T[];
  pagination: { page: number; has_more: boolean };
}

const dataOf = async <T>(answer: Promise<{ data: T }>): Promise<T> => (await answer).data;

export const read = <T>(path: string): Promise<T> => dataOf<T>(get(`/api/${path}`));
export const list = <T>(path: string, query: Query): Promise<Listing<T>> => get(`/api/${path}`, query);
export const post = <T>(path: string, body?: object): Promise<T> => dataOf<T>(send('POST', `/api/${path}`, body));
export const patch = <T>(path: string, body: object): Promise<T> => dataOf<T>(send('PATCH', `/api/${path}`, body));

export const readOrder = (number: string): Promise<OrderView> => read(`orders/${encodeURIComponent(number)}`);

export async function readOrderAndCatalogue(number: string): Promise<{ order: OrderView; catalogue: Catalogue }> {
  const [order, catalogue] = await Promise.all([readOrder(number), read<Catalogue>('catalogue')]);
  return { order, catalogue };
}

export const causeOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
export const isConflict = (error: unknown): boolean => error instanceof ApiError && error.status === 412;
