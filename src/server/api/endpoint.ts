import type { RequestHandler, Response } from 'express';
import { parseJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { auditedServices } from '../audit/requests.js';
import { requireAllowed } from '../access/roles.js';
import { decodeComponent, parseQuery, singleValue, splitAt } from '../fhir/query-string.js';
import type { Body, BodyReader } from '../http/body.js';
import { clientAddress } from '../http/exposure.js';
import { baseUrlOf } from '../http/fhir-endpoint.js';
import { bodyText, sendBytes } from '../http/representation.js';
import { traceOf } from '../http/request-log.js';
import { MethodNotAllowed, refusalFor, setRefusalHeaders } from '../refusal.js';
import type { Services } from '../services.js';
import { actorOf } from './actor.js';
import { RAW_BODY, Reply, type ApiRoute } from './route.js';
import { checked, object, type Schema } from './schema.js';

export const API_PATH = '/api';
const NO_QUERY = object({});

/** Serves a table of routes below `/api`. */
export function apiEndpoint(routes: readonly ApiRoute[], services: Services, readBody: BodyReader): RequestHandler {
  const table = routes
    .map((route) => ({ route, steps: stepsOf(route.path) }))
    .sort((a, b) => a.steps.filter(isParam).length - b.steps.filter(isParam).length);
  return async (request, response) => {
    const segments = stepsOf(API_PATH + request.path).map(decodeComponent);
    const fitting = table.filter(({ steps }) => fits(steps, segments));
    const chosen = fitting.find(({ route }) => methodsOf(route).includes(request.method));
    const nearest = chosen ?? fitting[0];
    if (!nearest) throw new FhirError(404, 'not-found', 'There is nothing at this path. See /api/openapi.json.');
    const { route, steps } = nearest;
    const trace = traceOf(response);
    trace.route = route.path;
    try {
      if (!chosen) throw new MethodNotAllowed(request.method, [...new Set(fitting.flatMap((f) => methodsOf(f.route)))]);
      requireAllowed(trace.caller, route.roles);
      const answer = await route.handle({
        params: Object.fromEntries(
          steps.flatMap((step, i) => (isParam(step) ? [[step.slice(1, -1), segments[i]]] : [])),
        ),
        query: readQuery(route.query ?? NO_QUERY, splitAt(request.url, '?')[1]),
        body: route.body && readContent(route.body, await readBody(request, response), route.isBodyOptional),
        headers: request.headers,
        remoteAddress: clientAddress(request, services.exposure),
        caller: trace.caller,
        actor: trace.caller.via === 'open' ? actorOf(request.headers) : trace.caller.actor,
        services: auditedServices(services, response),
        baseUrl: baseUrlOf(request, services),
      });
      send(response, answer, route.status ?? 200);
    } catch (error) {
      if (!route.refusal) throw error;
      const refusal = refusalFor(error, trace.log);
      setRefusalHeaders(response, refusal);
      send(response, route.refusal.shape(refusal), refusal.status);
    }
  };
}

const stepsOf = (path: string): string[] => path.split('/').filter(Boolean);
const isParam = (step: string): boolean => step.startsWith('{');
const methodsOf = ({ method }: ApiRoute): string[] => (method === 'GET' ? ['GET', 'HEAD'] : [method]);

function fits(steps: string[], segments: string[]): boolean {
  return steps.length === segments.length && steps.every((step, i) => isParam(step) || step === segments[i]);
}

function readQuery(schema: Schema, query: string): unknown {
  const parameters = parseQuery(query);
  const valueOf = (name: string): unknown =>
    schema.properties?.[name]?.type === 'array'
      ? parameters.filter(([given]) => given === name).map(([, value]) => value)
      : singleValue(parameters, name);
  const names = [...new Set(parameters.map(([name]) => name))];
  return checked(schema, Object.fromEntries(names.map((name) => [name, valueOf(name)])), 'query');
}

function readContent(schema: Schema, body: Body, isOptional = false): unknown {
  if (isOptional && !body.bytes.length) return undefined;
  const wanted = schema === RAW_BODY ? 'the file itself' : 'JSON';
  if (!body.bytes.length) throw new FhirError(400, 'required', `The request has no body. Send ${wanted} as the body.`);
  if (body.mediaType === 'multipart/form-data') {
    throw new FhirError(415, 'not-supported', `Send ${wanted} as the body, as curl --data-binary does.`);
  }
  return schema === RAW_BODY ? body : checked(schema, parseJson(bodyText(body)), 'body');
}

function send(response: Response, answer: unknown, status: number): void {
  if (answer === undefined) return void response.status(status).end();
  const { content, mediaType, options } = answer instanceof Reply ? answer : Reply.json(answer);
  if (options.caller) traceOf(response).caller = options.caller;
  response.status(options.status ?? status).set(options.headers ?? {});
  sendBytes(response, Buffer.from(content), mediaType);
}
