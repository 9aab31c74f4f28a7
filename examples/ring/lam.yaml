# Where LAM is the only MPI in the image, its launcher is plain `mpirun`.
apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: ring-lam
spec:
  mpiImplementation: LAM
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
              command: [mpirun.lam, -np, '4', ring-lam]
    Worker:
      replicas: 2
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
