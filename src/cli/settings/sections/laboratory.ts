import type { Laboratory } from '../../../lab/laboratory.js';
import { group, text, type Schema, type Section } from '../schema.js';

export interface LaboratorySettings {
  laboratory: Laboratory;
}

export const uri: Schema = {
  type: 'string',
  pattern: '^[A-Za-z][A-Za-z0-9+.-]*:\\S+$',
  description: 'a URI, such as urn:oid:2.999.1 or https://lab.example/ids',
};

export const timeZone: Schema = {
  type: 'string',
  format: 'time-zone',
  description: 'an IANA time zone, such as Europe/Vienna or UTC',
};

export const laboratory: Section = {
  laboratory: group(
    {
      name: text,
      identifier: group({ system: uri, value: text }, { required: ['system', 'value'] }),
      address: text,
      phone: text,
      timeZone,
    },
    { default: {} },
  ),
};
