import { cloneJson } from '../../fhir/json.js';
import { FhirError } from '../../fhir/outcome.js';
import { splitKey } from '../../fhir/references.js';
import type { Identified, Patient } from '../../fhir/types.js';
import { checkResource, refuseErrors } from '../check-input.js';
import { Identities } from '../intake/identities.js';
import { usableIdentifiers } from '../intake/likeness.js';
import { matchPatient } from '../intake/match-patient.js';
import { NodeGraph, type Node } from '../intake/nodes.js';
import type { Step } from './step.js';
import type { NewOrder } from './types.js';

/** A stored patient by id, or one who is found or registered by intake's rules of identity. */
export async function patientFor(step: Step, given: NewOrder['patient']): Promise<Identified<Patient>> {
  if (typeof given === 'string') {
    const stored = await step.get<Patient>(`Patient/${given}`);
    if (!stored) throw new FhirError(422, 'not-found', `There is no patient "${given}".`, 'patient');
    return stored;
  }
  const resource: Patient = { ...given, resourceType: 'Patient', id: undefined, meta: undefined };
  refuseErrors(checkResource(step.services.validator, resource, 'patient'));
  if (usableIdentifiers(resource).length === 0) {
    const message = 'A new patient needs an identifier: nobody is matched by name.';
    throw new FhirError(422, 'required', message, 'patient.identifier');
  }
  const graph = new NodeGraph([{ resource: cloneJson(resource), path: 'patient' }]);
  const node = graph.nodes[0] as Node<Patient>;
  await matchPatient(new Identities(step.write, graph, {}), node, []);
  const patient = { ...node.resource, id: splitKey(node.key as string).id };
  step.put(patient);
  return patient;
}
