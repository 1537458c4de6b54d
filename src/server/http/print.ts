import type { Request } from 'express';
import type { SearchParameters } from '../../lab/types.js';
import type { PrintFormat } from '../../report/print/render.js';
import { unwrapParameters } from '../fhir/operations/parameters.js';
import { allowOnly, singleValue, withoutTransport } from '../fhir/query-string.js';
import type { RouteMatch } from '../fhir/router.js';
import { printFormatOf } from '../print/answer.js';

/** The printed form that a request for a document asks for, if any. */
export function printWanted(
  request: Request,
  { route, target }: RouteMatch,
  parameters: SearchParameters,
  resource: unknown,
): PrintFormat | undefined {
  const isBundle = target.type === 'Bundle' && (route.code === 'read' || route.code === 'vread');
  if (!isBundle && !route.pattern.endsWith('$document')) return undefined;
  const named = singleValue(parameters, '_format');
  const format = printFormatOf(named, request.headers.accept);
  if (!format) return undefined;
  const rest = withoutTransport(unwrapParameters({ parameters, resource }).parameters);
  // Not every Bundle is a report, and only a whole document is printed: a browser that takes anything gets JSON.
  if (named === undefined && (isBundle || rest.length) && request.accepts('json')) return undefined;
  allowOnly(rest, []);
  return format;
}
