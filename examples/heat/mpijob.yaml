# All ranks must see one file. For more workers, mount a ReadWriteMany volume in them and name a file on it.
apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: heat
spec:
  slotsPerWorker: 4
  runPolicy:
    cleanPodPolicy: Running
  mpiReplicaSpecs:
    Launcher:
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              command: [mpirun, heat, /tmp/heat.bin]
    Worker:
      replicas: 1
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
