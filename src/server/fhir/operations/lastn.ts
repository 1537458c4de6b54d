import { lastObservations } from '../../../store/index.js';
import type { FhirContext, FhirRequest, FhirResponse } from '../exchange.js';
import { refuseResource } from '../request-body.js';
import { searchset } from '../search.js';

export async function lastn(request: FhirRequest, context: FhirContext): Promise<FhirResponse> {
  refuseResource(request);
  const { store, baseUrl, timeZone, limits } = context;
  const { includeDepth } = limits;
  const page = await lastObservations(store, request.parameters, { baseUrl, timeZone, includeDepth });
  return searchset(page, 'Observation/$lastn', request, context);
}
