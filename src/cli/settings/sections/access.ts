import { JWT_ALGORITHMS, type AccessOptions } from '../../../server/access/types.js';
import { boolean, group, listOf, oneOf, text, whole, type Schema, type Section } from '../schema.js';

export interface AccessSettings {
  access?: AccessOptions;
}

const secureUrl: Schema = {
  type: 'string',
  pattern: '^(https://[\\w.-]+|http://(localhost|127\\.0\\.0\\.1))(:\\d{1,5})?(/\\S*)?$',
  description: 'an https URL (http only for localhost)',
};

const issuer = group(
  {
    issuer: text,
    audience: text,
    jwksUrl: secureUrl,
    algorithms: listOf(oneOf(JWT_ALGORITHMS), 'algorithms'),
    rolesClaim: text,
    patientClaim: text,
    authorizationUrl: secureUrl,
    tokenUrl: secureUrl,
  },
  { required: ['issuer', 'audience', 'jwksUrl'] },
);

export const access: Section = {
  access: group({
    local: boolean,
    smart: listOf(issuer, 'token issuers'),
    sessionIdleMinutes: whole(2, 1440),
    sessionHours: whole(1, 720),
  }),
};
