apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: deadlock
spec:
  stallPolicy:
    afterSeconds: 5
    action: Fail
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              command: [mpirun, deadlock]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
