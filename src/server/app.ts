import express, { type Express } from 'express';
import { serveSmartConfiguration } from './access/discovery.js';
import { identifyCallers } from './access/identify.js';
import { admitOnly, READERS } from './access/roles.js';
import { API_PATH, apiEndpoint } from './api/endpoint.js';
import { API_ROUTES } from './api/index.js';
import { auditRequests } from './audit/requests.js';
import { createBodyReader } from './http/body.js';
import { ELEMENT_PATH, serveCalculatorElement } from './http/calculator-element.js';
import { answerError, refuseUnknownPath } from './http/errors.js';
import { FHIR_PATH, fhirEndpoint } from './http/fhir-endpoint.js';
import { protectAnswers, refuseForeignCallers } from './http/guards.js';
import { limitRates } from './http/rates.js';
import { logRequests } from './http/request-log.js';
import { servePath } from './http/serve-path.js';
import { MCP_PATH, mcpEndpoint } from './mcp/endpoint.js';
import { Monitoring } from './monitoring/index.js';
import type { Services } from './services.js';
import { serveStaticFiles } from './web/static-files.js';

export function createApp(services: Services): Express {
  const app = express();
  const readBody = createBodyReader(services.limits.bodyBytes);
  const monitoring = new Monitoring(services);
  app.disable('x-powered-by').disable('etag').set('query parser', false);
  app.use(
    logRequests(services.log),
    auditRequests(services),
    monitoring.countRequests,
    protectAnswers(services.publicUrl, services.exposure),
  );
  servePath(app, ELEMENT_PATH, serveCalculatorElement);
  app.use(refuseForeignCallers(services.publicUrl, services.exposure));

  app.use(identifyCallers(services), ...limitRates(services));
  serveSmartConfiguration(app, services.access);
  app.use('/metrics', admitOnly(READERS));
  app.use(FHIR_PATH, fhirEndpoint(services, readBody));
  app.use(API_PATH, apiEndpoint(API_ROUTES, services, readBody));
  app.all(MCP_PATH, mcpEndpoint(services, readBody));
  servePath(app, '/.well-known/jwks.json', (_, response) => void response.json(services.keys.jwks));
  monitoring.addRoutes(app);
  app.use(serveStaticFiles);

  app.use(refuseUnknownPath, answerError);
  return app;
}
