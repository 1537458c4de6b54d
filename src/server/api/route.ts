import type { IncomingHttpHeaders } from 'node:http';
import { stringifyJson } from '../../fhir/json.js';
import type { FhirError } from '../../fhir/outcome.js';
import type { Actor } from '../../lab/workflow/types.js';
import type { Caller } from '../access/caller.js';
import type { Allowed } from '../access/roles.js';
import type { Body } from '../http/body.js';
import type { Services } from '../services.js';
import type { Schema } from './schema.js';

type ParamNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamNames<Rest> : never;

/** One request, with its query and body checked. */
export interface ApiCall<Path extends string = string, Query = unknown, Content = unknown> {
  params: Record<ParamNames<Path>, string>;
  query: Query;
  body: Content;
  headers: IncomingHttpHeaders;
  remoteAddress?: string;
  caller: Caller;
  actor: Actor;
  /** Their `log` is that of this request. */
  services: Services;
  /** Where this caller reached the FHIR API, without a closing slash. */
  baseUrl: string;
}

export interface ApiRoute<Path extends string = string, Query = unknown, Content = unknown> {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** As OpenAPI writes it: `/api/v1/calculators/{id}`. A fixed step wins over a parameter. */
  path: Path;
  /** Who may call it. It is checked before the query and the body are read. */
  roles: Allowed;
  summary: string;
  tag: string;
  /** Without it, any query is refused. A key may be repeated where its schema is a list. */
  query?: Schema<Query>;
  /** The request headers that it heeds, each with what it means. */
  headers?: Record<string, string>;
  /** JSON of this schema, or `RAW_BODY`. */
  body?: Schema<Content>;
  /** With none sent, `body` is undefined. */
  isBodyOptional?: boolean;
  answer: Schema;
  /** The media type of the answer, where that is not JSON. */
  answerType?: string;
  /** 200 by default. */
  status?: number;
  /** Without it, a refusal is an OperationOutcome. Its status is that of the error. */
  refusal?: { schema: Schema; shape(error: FhirError): unknown };
  /** Gives JSON, a `Reply`, or nothing. Refuses by throwing a FhirError. */
  handle(call: ApiCall<Path, Query, Content>): unknown;
}

/** The body as the bytes that were sent, of any media type. */
export const RAW_BODY: Schema<Body> = { description: 'The file as it is.' };

/** Types `handle` from the path and the schemas. */
export function route<Path extends string, Query = unknown, Content = undefined>(
  definition: ApiRoute<Path, Query, Content>,
): ApiRoute {
  return definition as ApiRoute;
}

interface ReplyOptions {
  status?: number;
  headers?: Record<string, string>;
  /** Whom a login has shown the caller to be, for the audit trail. */
  caller?: Caller;
}

/** An answer that is not JSON, or that has a status or headers of its own. */
export class Reply {
  constructor(
    readonly content: string | Uint8Array,
    readonly mediaType: string,
    readonly options: ReplyOptions = {},
  ) {}

  static json(value: unknown, options?: ReplyOptions): Reply {
    return new Reply(stringifyJson(value), 'application/json; charset=utf-8', options);
  }
}
