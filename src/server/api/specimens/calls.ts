import type { Bench } from '../../../lab/specimens/bench.js';
import type { Sample } from '../../../lab/specimens/model.js';
import { specimenViews, type SpecimenView } from '../../../lab/specimens/views.js';
import { requireRole } from '../../../lab/workflow/actors.js';
import type { Cause } from '../../../lab/workflow/types.js';
import { BENCH } from '../../access/roles.js';
import type { ApiCall } from '../route.js';

export type Call = Pick<ApiCall, 'services' | 'actor'>;

/** Runs an action as one commit with one Provenance. */
export function act<T>({ services, actor }: Call, cause: Cause, work: (bench: Bench) => Promise<T>): Promise<T> {
  requireRole(actor, 'handle specimens', ...BENCH);
  const { workflow, specimens } = services;
  return workflow.step(actor, cause, (step) => work({ ...specimens, step, tests: workflow.within }));
}

export function viewsOf({ services }: Call, specimens: readonly Sample[]): Promise<SpecimenView[]> {
  return specimenViews(services.store, services.specimens.templates, specimens);
}

export async function viewOf(call: Call, specimen: Sample): Promise<SpecimenView> {
  return (await viewsOf(call, [specimen]))[0] as SpecimenView;
}
