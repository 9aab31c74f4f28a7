import { parseOptions } from './options.ts';

test("the Kubeflow operator's command line is understood", () => {
  const words = `-alsologtostderr -v=4 --lock-namespace=mpi -gang-scheduling volcano --kubeConfig /k --threadiness=8
    --kube-api-qps 2000 --kube-api-burst 4000 --controller-queue-rate-limit 1000 --controller-queue-burst 2000
    --cluster-domain=kube.local --monitoring-port 0 --master https://api`.split(/\s+/);
  expect(parseOptions(words, { KUBEFLOW_NAMESPACE: 'team' })).toMatchObject({
    namespaces: ['team'],
    lockNamespace: 'mpi',
    kubeConfig: '/k',
    master: 'https://api',
    threadiness: 8,
    kubeApiQps: 2000,
    kubeApiBurst: 4000,
    retryRate: 1000,
    retryBurst: 2000,
    monitoringPort: 0,
    logLevel: 'debug',
    settings: { gangScheduler: 'volcano', clusterDomain: 'kube.local', searchDomain: 'kube.local' },
  });
});
