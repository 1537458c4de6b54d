import type { Express, RequestHandler } from 'express';
import { MethodNotAllowed } from '../refusal.js';
import { traceOf } from './request-log.js';

/** A path that can only be read, with a 405 for other methods. */
export function servePath(app: Express, path: string, handler: RequestHandler): void {
  const allowed = ['GET', 'HEAD'];
  app.all(path, (request, response, next) => {
    traceOf(response).route = path;
    if (!allowed.includes(request.method)) throw new MethodNotAllowed(request.method, allowed);
    return handler(request, response, next);
  });
}
