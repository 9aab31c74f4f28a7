apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: hello
spec:
  slotsPerWorker: 1
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: hello
              image: localhost/muster-hello:0.1.0
              command: [mpirun, hello]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: hello
              image: localhost/muster-hello:0.1.0
