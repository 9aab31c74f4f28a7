apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: primes
spec:
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              command: [mpirun, primes]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
