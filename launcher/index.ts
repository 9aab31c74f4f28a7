export { LocalCluster, type ClusterOptions, type LocalPod } from './local/cluster.ts';
export { LocalOperator, runLocal, type LocalOptions, type LocalResult } from './local/run.ts';
export * from './protocol/index.ts';
