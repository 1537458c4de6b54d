import type { Request, Response } from 'express';
import { MAX_JSON_DEPTH, parseJson, stringifyJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { decodeText } from '../../fhir/text.js';
import type { FhirResource } from '../../fhir/types.js';
import { acceptXml, declaredEncoding, parseXml, stringifyXml } from '../../fhir/xml/index.js';
import type { SearchParameters } from '../../lab/types.js';
import { whole, type FhirRequest, type JsonText } from '../fhir/exchange.js';
import { oneOf, restorePlus, singleValue, splitAt } from '../fhir/query-string.js';
import type { Body } from './body.js';
import { FHIR_JSON, FHIR_XML, JSON_TYPES, XML_TYPES } from './media-types.js';

// The one place that knows how resources look on the wire. Inside the server they are parsed JSON or JSON text.

const OFFERS = [...JSON_TYPES, ...XML_TYPES].map((type) => `${type}; charset=utf-8; fhirVersion=4.0`);

export interface Representation {
  mediaType: string;
  pretty: boolean;
  /** The links of this page must name XML, since a client that chose it by `_format` sends no `Accept` for it. */
  linkFormat?: boolean;
  /** After a write or a refusal, what XML cannot hold goes out as JSON: a 406 would hide what happened. */
  mustAnswer?: boolean;
}

export const DEFAULT_REPRESENTATION: Representation = { mediaType: FHIR_JSON, pretty: false };

/** Chooses by `_format`, else by `Accept`: https://hl7.org/fhir/R4/http.html#mime-type */
export function negotiate(request: Request, parameters: SearchParameters): Representation {
  const pretty = oneOf(parameters, '_pretty', ['true', 'false']) === 'true';
  const format = singleValue(parameters, '_format');
  const mediaType = format === undefined ? acceptedType(request) : namedType(format);
  if (!mediaType)
    throw new FhirError(406, 'not-supported', `The answer is available only as ${FHIR_JSON} or ${FHIR_XML}, FHIR 4.0.`);
  return { mediaType, pretty };
}

function acceptedType(request: Request): string | undefined {
  const { accept = FHIR_JSON } = request.headers;
  if (accept === FHIR_JSON || accept === '*/*') return FHIR_JSON;
  // A browser lists XML before everything else, but means nothing by it.
  if (accept.startsWith('text/html') && request.accepts(FHIR_JSON)) return FHIR_JSON;
  const offer = request.accepts(OFFERS);
  return offer ? splitAt(offer, ';')[0] : undefined;
}

function namedType(format: string): string | undefined {
  const name = restorePlus(splitAt(format, ';')[0].trim().toLowerCase());
  if (name === 'json' || name === 'xml') return `application/fhir+${name}`;
  return [...JSON_TYPES, ...XML_TYPES].find((type) => type === name);
}

/** With `reportsFaults`, the faults of readable XML are left to the interaction, which finds them in `xml`. */
export function parseResource(body: Body, reportsFaults: boolean): Pick<FhirRequest, 'resource' | 'xml'> {
  const { mediaType, bytes, charset } = body;
  if (!mediaType || JSON_TYPES.includes(mediaType)) return { resource: parseJson(bodyText(body)) };
  if (!XML_TYPES.includes(mediaType)) {
    const message = `Send the resource with Content-Type ${FHIR_JSON} or ${FHIR_XML}, not ${mediaType}.`;
    throw new FhirError(415, 'not-supported', message);
  }
  const xml = parseXml(bodyText({ ...body, charset: charset ?? declaredEncoding(bytes) }));
  if (reportsFaults && xml.resource !== undefined) return { resource: xml.resource, xml };
  // As with JSON, a body may be in any character set that it names.
  return { resource: acceptXml(xml, ['xml-encoding']).resource };
}

export function bodyText({ bytes, charset }: Body): string {
  const { text, assumed } = decodeText(bytes, charset);
  if (!assumed) return text;
  throw new FhirError(400, 'structure', 'The body is not UTF-8. Send UTF-8, or name its charset in Content-Type.');
}

export function sendResource(response: Response, json: JsonText, representation: Representation): void {
  const { text, mediaType } = render(json, representation);
  const pieces = typeof text === 'string' ? [text] : text;
  const sizes = pieces.map((piece) => Buffer.byteLength(piece));
  response.setHeader('Content-Type', `${mediaType}; charset=utf-8`);
  response.setHeader(
    'Content-Length',
    sizes.reduce((sum, size) => sum + size),
  );
  // As text, since a Buffer for each answer costs more to allocate and collect than to send. ASCII is merely copied.
  // Node holds back what is written in one turn, so the pieces leave together.
  pieces.forEach((piece, i) => response.write(piece, sizes[i] === piece.length ? 'ascii' : 'utf-8'));
  response.end();
}

function render(json: JsonText, representation: Representation): { text: JsonText; mediaType: string } {
  const { mediaType, pretty, linkFormat, mustAnswer } = representation;
  const wantsXml = XML_TYPES.includes(mediaType);
  if (!wantsXml && !pretty) return { text: json, mediaType };
  // A Bundle of ours adds levels around resources that were within the limit themselves.
  const resource = parseJson(whole(json), { maxDepth: 2 * MAX_JSON_DEPTH }) as FhirResource;
  if (!wantsXml) return { text: stringifyJson(resource, 2), mediaType };
  const asJson = { mediaType: FHIR_JSON, pretty };
  if (resource.resourceType === 'Bundle') {
    // The signature is over the JSON form, so that is the one that a receiver can check.
    if (resource.signature?.data && resource.signature.targetFormat !== FHIR_XML) return render(json, asJson);
    if (linkFormat)
      for (const link of resource.link ?? []) link.url += `${link.url.includes('?') ? '&' : '?'}_format=xml`;
  }
  try {
    return { text: stringifyXml(resource, { pretty }), mediaType };
  } catch (error) {
    if (!(error instanceof FhirError)) throw error;
    if (mustAnswer) return render(json, asJson);
    throw new FhirError(406, 'not-supported', `${error.message} Ask for ${FHIR_JSON}.`);
  }
}

/** Not Express's `send`, which would make its own decision about 304. Node leaves out the body of a HEAD. */
export function sendBytes(response: Response, bytes: Buffer, contentType: string): void {
  response.setHeader('Content-Type', contentType);
  response.setHeader('Content-Length', bytes.length);
  response.end(bytes);
}
