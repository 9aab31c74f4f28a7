import { stringify } from 'yaml';
import { API_GROUP, API_VERSION, KIND, PLURAL, WORKER } from './names.ts';
import { jobSchema } from './openapi.ts';

const column = (name: string, type: string, jsonPath: string, priority = 0): object => ({
  name,
  type,
  jsonPath,
  priority,
});

export function definitionYaml(): string {
  const version = {
    name: API_VERSION.slice(API_GROUP.length + 1),
    served: true,
    storage: true,
    subresources: {
      status: {},
      scale: {
        specReplicasPath: `.spec.mpiReplicaSpecs.${WORKER}.replicas`,
        statusReplicasPath: `.status.replicaStatuses.${WORKER}.active`,
        labelSelectorPath: `.status.replicaStatuses.${WORKER}.selector`,
      },
    },
    additionalPrinterColumns: [
      column('State', 'string', '.status.state'),
      column('Workers', 'integer', '.status.workers'),
      column('Communicating', 'number', '.status.communication.communicationShare'),
      column('Efficiency', 'number', '.status.communication.parallelEfficiency'),
      column('Age', 'date', '.metadata.creationTimestamp'),
      column('Runtime', 'string', '.spec.mpiImplementation', 1),
      column('Attempt', 'integer', '.status.attempt', 1),
      column('Straggler', 'string', '.status.communication.straggler.pod', 1),
    ],
    schema: { openAPIV3Schema: jobSchema() },
  };
  const definition = {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${PLURAL}.${API_GROUP}` },
    spec: {
      group: API_GROUP,
      scope: 'Namespaced',
      names: { kind: KIND, listKind: `${KIND}List`, plural: PLURAL, singular: KIND.toLowerCase() },
      versions: [version],
    },
  };
  const yaml = stringify(definition, { version: '1.1', aliasDuplicateObjects: false, lineWidth: 120 });
  return `# Written by \`npm run generate\` from crds/.\n${yaml}`;
}
