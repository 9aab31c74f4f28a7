# The CPU limits make one worker three times as fast as the other, on any cluster.
apiVersion: kubeflow.org/v2beta1
kind: MPIJob
metadata:
  name: unequal-equally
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
              command: [mpirun, unequal, equally]
    Worker:
      replicas: 1
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              resources:
                limits: { cpu: 150m }
    Fast:
      replicas: 1
      slots: 1
      speed: 3
      template:
        spec:
          containers:
            - name: main
              image: localhost/muster-examples:0.1.0
              resources:
                limits: { cpu: 450m }
