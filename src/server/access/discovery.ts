import type { Express } from 'express';
import { FhirError } from '../../fhir/outcome.js';
import type { CapabilityStatementRest } from '../../fhir/types.js';
import { servePath } from '../http/serve-path.js';
import { isAccessControlled, type AccessOptions, type SmartIssuer } from './types.js';

const PATH = '/.well-known/smart-configuration';
const OAUTH_URIS = 'http://fhir-registry.smarthealthit.org/StructureDefinition/oauth-uris';
const SECURITY_SERVICES = 'http://terminology.hl7.org/CodeSystem/restful-security-service';

/** https://hl7.org/fhir/smart-app-launch/conformance.html has room for one issuer: the first stands for all. */
export function serveSmartConfiguration(app: Express, access: AccessOptions | undefined): void {
  for (const path of [PATH, `/fhir${PATH}`]) {
    servePath(app, path, (_, response) => {
      const first = access?.smart?.[0];
      if (!first) throw new FhirError(404, 'not-found', 'This server has no SMART issuer: see access.smart.');
      response.json(configurationOf(first));
    });
  }
}

/** No `issuer`: SMART allows it only with `sso-openid-connect`, and the settings do not say whether that holds. */
function configurationOf({ jwksUrl, authorizationUrl, tokenUrl }: SmartIssuer): object {
  return {
    jwks_uri: jwksUrl,
    authorization_endpoint: authorizationUrl,
    token_endpoint: tokenUrl,
    grant_types_supported: [...(authorizationUrl ? ['authorization_code'] : []), 'client_credentials'],
    response_types_supported: authorizationUrl && ['code'],
    code_challenge_methods_supported: ['S256'],
    scopes_supported: ['patient/*.rs', 'user/*.cruds', 'system/*.cruds', 'patient/*.read', 'user/*.*', 'system/*.*'],
    capabilities: ['permission-v1', 'permission-v2', 'permission-patient', 'permission-user'],
  };
}

export function describeSecurity(access: AccessOptions | undefined): CapabilityStatementRest['security'] {
  if (!isAccessControlled(access)) return { description: 'No access control: the server listens on loopback only.' };
  const description = 'Every interaction but this one needs a bearer token or a login.';
  const first = access?.smart?.[0];
  if (!first) return { description };
  const uris = Object.entries({ authorize: first.authorizationUrl, token: first.tokenUrl }).flatMap(
    ([url, valueUri]) => (valueUri ? [{ url, valueUri }] : []),
  );
  return {
    ...(uris.length > 0 && { extension: [{ url: OAUTH_URIS, extension: uris }] }),
    service: [{ coding: [{ system: SECURITY_SERVICES, code: 'SMART-on-FHIR' }] }],
    description,
  };
}
