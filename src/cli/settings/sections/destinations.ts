import { DELIVERY_EVENTS, type DeliveryEvent } from '../../../connect/outbox/destination.js';
import { group, listOf, path, text, whole, type Schema, type Section } from '../schema.js';

export interface DestinationSetting {
  name: string;
  type: 'fhir' | 'webhook';
  url: string;
  events?: DeliveryEvent[];
  interaction?: 'update' | 'create';
  headers?: Record<string, string>;
  /** For each header, the environment variable that holds its value. */
  headersEnv?: Record<string, string>;
  token?: string;
  tokenEnv?: string;
  tokenFile?: string;
  secret?: string;
  secretEnv?: string;
  secretFile?: string;
  timeoutSeconds?: number;
  concurrency?: number;
}

export interface DestinationSettings {
  destinations?: DestinationSetting[];
}

const variable: Schema = { type: 'string', pattern: '^[A-Za-z_]\\w*$', description: 'the name of a variable' };

const destination = group(
  {
    name: { type: 'string', pattern: '^[\\w.-]{1,64}$', description: 'up to 64 letters, digits, dots and dashes' },
    type: { type: 'string', enum: ['fhir', 'webhook'], description: 'fhir or webhook' },
    url: {
      type: 'string',
      pattern: '^https?://[^\\s/?#@]+([/?][^\\s#]*)?$',
      description: 'an http or https URL with no password or fragment',
    },
    events: {
      type: 'array',
      items: { type: 'string', enum: DELIVERY_EVENTS, description: DELIVERY_EVENTS.join(' or ') },
      uniqueItems: true,
      description: 'a list of events, each once',
    },
    interaction: { type: 'string', enum: ['update', 'create'], description: 'update or create' },
    headers: { type: 'object', additionalProperties: text, description: 'header names with their values' },
    headersEnv: { type: 'object', additionalProperties: variable, description: 'header names with variable names' },
    token: text,
    tokenEnv: variable,
    tokenFile: path,
    secret: text,
    secretEnv: variable,
    secretFile: path,
    timeoutSeconds: { type: 'number', minimum: 0.1, maximum: 600, description: 'a number from 0.1 to 600' },
    concurrency: whole(1, 64),
  },
  { required: ['name', 'type', 'url'] },
);

export const destinations: Section = {
  destinations: listOf(destination, 'destinations, each with name, type, url'),
};
