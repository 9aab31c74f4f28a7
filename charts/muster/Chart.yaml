apiVersion: v2
name: muster
description: Runs MPI and PVM jobs on Kubernetes, and tells you where their time went
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.30.0-0'
keywords: [mpi, pvm, hpc, operator]
