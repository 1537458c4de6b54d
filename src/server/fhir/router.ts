import { FhirError } from '../../fhir/outcome.js';
import { isValidId } from '../../fhir/references.js';
import { isServedType } from '../../fhir/served-types.js';
import type { Change } from '../../lab/types.js';
import { authorize, authorizedChange, type Needs } from '../access/authorize.js';
import { MethodNotAllowed } from '../refusal.js';
import type { FhirContext, FhirRequest, FhirResponse, Interaction, Target } from './exchange.js';
import { decodeComponent } from './query-string.js';
import { write } from './write.js';

export type Route = {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the base URL. `:name` stands for that part of the `Target`. */
  pattern: string;
  /** Its code in http://hl7.org/fhir/restful-interaction. */
  code: string;
  /** Checked before it runs, alone or in a Bundle. Without it, only a caller with full access may use it. */
  needs?: Needs;
  /** It also takes resource types that are not stored. */
  anyType?: boolean;
  /** Its answer is in headers or a download, so it has one format only and no place in a Bundle. */
  bulk?: boolean;
} & (
  | { run: Interaction }
  /** A write only describes its change, so that a transaction can commit many at once. */
  | { change: (request: FhirRequest) => Change }
);

export interface RouteMatch {
  route: Route;
  target: Target;
}

export type Router = (method: string, path: string) => RouteMatch;

/** Finds the route of a method and a path below the base URL, or throws the 404 or 405. */
export function createRouter(routes: readonly Route[]): Router {
  const table = routes.map((route) => ({ route, steps: route.pattern.split('/').filter(Boolean) }));
  return (method, path) => {
    const segments = path.split('/').filter(Boolean).map(decodeComponent);
    const matching = table.filter(({ steps }) => fits(steps, segments));
    // The audit trail has its own routes only, so a write to it is not allowed.
    const fitting =
      matching[0]?.steps[0] === 'AuditEvent' ? matching.filter(({ steps }) => steps[0] === 'AuditEvent') : matching;
    const chosen = fitting.find(({ route }) => route.method === (method === 'HEAD' ? 'GET' : method));
    const nearest = chosen ?? fitting[0];
    if (!nearest) throw new FhirError(404, 'not-supported', 'No such interaction or operation. See /fhir/metadata.');
    const target = readTarget(nearest.steps, segments);
    checkTarget(target, nearest.route, method);
    if (chosen) return { route: chosen.route, target };
    const methods = fitting.flatMap(({ route }) => (route.method === 'GET' ? ['GET', 'HEAD'] : [route.method]));
    throw new MethodNotAllowed(method, [...new Set(methods)]);
  };
}

/** Every interaction passes through here, but for the writes of a transaction, which share one commit. */
export async function perform(route: Route, request: FhirRequest, context: FhirContext): Promise<FhirResponse> {
  return 'run' in route
    ? route.run(request, authorize(route.needs, request, context))
    : write(authorizedChange(route, request, context), request, context);
}

function fits(steps: string[], segments: string[]): boolean {
  return steps.length === segments.length && steps.every((step, i) => fitsStep(step, segments[i] as string));
}

function fitsStep(step: string, segment: string): boolean {
  if (step === ':type') return /^[A-Z]/.test(segment);
  return step.startsWith(':') ? !/^[_$]/.test(segment) : step === segment;
}

function readTarget(steps: string[], segments: string[]): Target {
  const target: Target = { type: '', id: '', version: '', patient: '' };
  steps.forEach((step, i) => {
    if (step.startsWith(':')) target[step.slice(1) as keyof Target] = segments[i] as string;
    else if (isServedType(step)) target.type = step;
  });
  return target;
}

function checkTarget({ type, id, patient }: Target, route: Route, method: string): void {
  if (type && !route.anyType && !isServedType(type)) {
    throw new FhirError(404, 'not-supported', `The resource type "${type}" is not served. See /fhir/metadata.`);
  }
  const badId = [id, patient].find((given) => given !== '' && !isValidId(given));
  if (badId !== undefined) {
    const message = `"${badId}" is not a FHIR id: use up to 64 letters, digits, hyphens and full stops.`;
    throw method === 'GET' || method === 'HEAD'
      ? new FhirError(404, 'not-found', message)
      : new FhirError(400, 'value', message);
  }
}
