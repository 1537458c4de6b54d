import type { WorkflowRules } from '../../../lab/workflow/types.js';
import { boolean, group, type Section } from '../schema.js';

export interface WorkflowSettings {
  workflow?: Partial<WorkflowRules>;
}

export const workflow: Section = {
  workflow: group({
    secondPerson: boolean,
    autoVerify: boolean,
    orderPrefix: { type: 'string', pattern: '^[A-Z]{1,8}-?$', description: '1 to 8 capital letters, such as ORD' },
  }),
};

export function workflowRules({ workflow: given }: WorkflowSettings): WorkflowRules {
  return { secondPerson: false, autoVerify: false, orderPrefix: 'ORD', ...given };
}
