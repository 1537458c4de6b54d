/** Spelt exactly. Of all that is not in this file, only the calculator's script needs no credentials. */
const PUBLIC = new Set([
  'GET /health',
  'GET /health/ready',
  'GET /fhir/metadata',
  'GET /.well-known/jwks.json',
  'GET /.well-known/smart-configuration',
  'GET /fhir/.well-known/smart-configuration',
  'GET /api/session',
  'POST /api/login',
]);

/** The files of the web pages, which hold no data. Browsers remember these two; an asset's name changes with it. */
export const PAGE_PATHS = ['/', '/service-worker.js'];
/** No name that fits can lead out of the folder. */
const ASSET = /^\/assets\/[\w-]{1,100}\.(js|css|svg)$/;

export function isStaticFile(path: string): boolean {
  return PAGE_PATHS.includes(path) || ASSET.test(path);
}

export function isPublic(method: string, path: string): boolean {
  const asked = method === 'HEAD' ? 'GET' : method;
  return PUBLIC.has(`${asked} ${path}`) || (asked === 'GET' && isStaticFile(path));
}
