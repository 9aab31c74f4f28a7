apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: stagger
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
              command: [stagger]
    Worker:
      replicas: 3
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
