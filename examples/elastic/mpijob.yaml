apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: elastic-farm
spec:
  mpiImplementation: PVM
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              command: [elastic-farm, '2000']
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
