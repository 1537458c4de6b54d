import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { RequestHandler } from 'express';
import { packageFile } from '../../fhir/package-files.js';
import { PRINT_STYLE_SOURCE } from '../../report/print/html-style.js';
import { isStaticFile } from '../access/public-paths.js';
import { traceOf } from '../http/request-log.js';
import { MethodNotAllowed } from '../refusal.js';

const METHODS = ['GET', 'HEAD'];
const FOR_GOOD = 'public, max-age=31536000, immutable';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // The validator's frame of a printed report inherits this policy.
  `style-src 'self' ${PRINT_STYLE_SOURCE}`,
  "img-src 'self' data:",
  "connect-src 'self'",
  "frame-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/** The web pages, from dist/web. The name of an asset holds the hash of its content. */
export const serveStaticFiles: RequestHandler = async (request, response, next) => {
  const { method, path } = request;
  if (!isStaticFile(path)) return next();
  const isAsset = path.startsWith('/assets/');
  traceOf(response).route = isAsset ? '/assets/{file}' : path;
  if (!METHODS.includes(method)) throw new MethodNotAllowed(method, METHODS);
  const name = path === '/' ? 'index.html' : path;
  const bytes = await readFile(packageFile('dist', 'web', name)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!bytes) return next();
  response.setHeader('Content-Security-Policy', POLICY);
  response.setHeader('Cache-Control', isAsset ? FOR_GOOD : 'no-cache');
  response.type(extname(name)).send(bytes);
};
