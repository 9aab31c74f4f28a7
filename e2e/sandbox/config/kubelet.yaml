apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix://${NODE_FOLDER}/containerd.sock
# The sandbox's network cannot be reached from outside.
authentication: { anonymous: { enabled: true }, webhook: { enabled: false } }
authorization: { mode: AlwaysAllow }
healthzBindAddress: ${NODE_ADDRESS}
clusterDomain: ${DOMAIN}
clusterDNS:
  - ${CONTROL_PLANE}
resolvConf: ''
cgroupDriver: cgroupfs
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
maxOpenFiles: ${OPEN_FILES}
maxPods: 250
# Images cannot be pulled again, and the disk is the whole machine's.
imageGCHighThresholdPercent: 100
evictionHard: { nodefs.available: 0%, imagefs.available: 0%, nodefs.inodesFree: 0% }
