apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: pi
spec:
  slotsPerWorker: 2
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: pi
              image: localhost/muster-pi:0.1.0
              command: [mpirun, pi]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: pi
              image: localhost/muster-pi:0.1.0
