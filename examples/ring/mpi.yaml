apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: ring-mpi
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
              command: [mpirun, ring-mpi]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
