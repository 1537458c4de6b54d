import type { RequestHandler } from 'express';
import { parseJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import type { BodyReader } from '../http/body.js';
import { bodyText } from '../http/representation.js';
import { traceOf } from '../http/request-log.js';
import { MethodNotAllowed } from '../refusal.js';
import type { ToolServices } from './tools.js';

export const MCP_PATH = '/mcp';
const PARSE_ERROR = -32700;

/** Streamable HTTP. There is no session to stream from or to end, so only POST is served. */
export function mcpEndpoint(services: ToolServices, readBody: BodyReader): RequestHandler {
  return async (request, response) => {
    const trace = traceOf(response);
    trace.route = MCP_PATH;
    if (request.method !== 'POST') throw new MethodNotAllowed(request.method, ['POST']);
    let message: unknown;
    try {
      message = parseJson(bodyText(await readBody(request, response)));
    } catch (error) {
      if (!(error instanceof FhirError)) throw error;
      response
        .status(error.status)
        .json({ jsonrpc: '2.0', id: null, error: { code: PARSE_ERROR, message: error.message } });
      return;
    }
    // The SDK is slow to load, and most servers never need it.
    const { answerMcp } = await import('./server.js');
    await answerMcp({ ...services, log: trace.log }, request, response, message);
  };
}
