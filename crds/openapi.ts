import { z } from 'zod';
import { RULES, type Rule } from './rules.ts';
import { specSchema } from './spec.ts';
import { statusSchema } from './status.ts';

/** The part of OpenAPI that a CRD takes. */
export interface Schema {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema;
  items?: Schema;
  anyOf?: Schema[];
  [keyword: string]: unknown;
}

const INT32_MAX = 2 ** 31 - 1;

/** Rewrites one node of zod's output as Kubernetes' "structural" schemas want it. */
function makeStructural(node: Schema): void {
  delete node.propertyNames;
  if (node.additionalProperties && Object.keys(node.additionalProperties).length === 0) {
    delete node.additionalProperties;
    node['x-kubernetes-preserve-unknown-fields'] = true;
  }
  if (node.anyOf) {
    delete node.anyOf;
    node['x-kubernetes-int-or-string'] = true;
  }
  if (node.type === 'integer') {
    node.format = (node.maximum ?? Infinity) > INT32_MAX ? 'int64' : 'int32';
    if ((node.maximum ?? 0) >= INT32_MAX) delete node.maximum;
    if ((node.minimum ?? 0) < -INT32_MAX) delete node.minimum;
  }
  for (const child of [...Object.values(node.properties ?? {}), node.additionalProperties, node.items]) {
    if (child) makeStructural(child);
  }
}

function structural(schema: z.ZodType, description: string): Schema {
  const node = z.toJSONSchema(schema, { io: 'input', target: 'openapi-3.0' }) as Schema;
  makeStructural(node);
  return { description, ...node };
}

function validations(on: NonNullable<Rule['cel']>['on']): object[] {
  return RULES.flatMap(({ cel, field, message }) => {
    if (cel?.on !== on) return [];
    if (on === 'groups') return { rule: cel.rule, message };
    // Rules on the whole object run on status writes too, and a job stored under another CRD must still get its status.
    const unchanged = 'oldSelf.hasValue() && oldSelf.value().spec == self.spec';
    return { rule: `(${unchanged}) || (${cel.rule})`, optionalOldSelf: true, message: `${field}: ${message}` };
  });
}

// Not with CEL's optional fields, whose cost the API server cannot estimate.
const managedBy = (spec: string): string =>
  `(has(${spec}.runPolicy) && has(${spec}.runPolicy.managedBy) ? ${spec}.runPolicy.managedBy : '')`;

export function jobSchema(): Schema {
  const spec = structural(specSchema, 'What to run.');
  Object.assign(spec.properties?.mpiReplicaSpecs ?? {}, { 'x-kubernetes-validations': validations('groups') });
  spec['x-kubernetes-validations'] = [
    {
      rule: `${managedBy('self')} == ${managedBy('oldSelf')}`,
      message: 'runPolicy.managedBy cannot be changed: delete the job and apply it again',
    },
  ];
  return {
    type: 'object',
    description: 'An MPI or PVM job: a launcher that runs your command, and the workers on which it starts ranks.',
    required: ['spec'],
    properties: {
      apiVersion: { type: 'string' },
      kind: { type: 'string' },
      metadata: { type: 'object' },
      spec,
      status: structural(statusSchema, 'How the job is doing.'),
    },
    'x-kubernetes-validations': validations('job'),
  };
}
