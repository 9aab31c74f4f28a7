apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: spawn-farm
spec:
  slotsPerWorker: 2
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              command: [mpirun, -np, '1', spawn-farm, '3']
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
