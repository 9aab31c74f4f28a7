# Holds the operator, and the files that job pods mount at /.muster. `npm run image` builds it, in dist/context.
FROM scratch

# Node with its loader and libraries: nine tenths of the image, and seldom changed.
COPY node/ /
# The operator, the agent, the native programs, the probe and /licenses.
COPY muster/ /

USER 65532:65532
ENTRYPOINT ["/lib/ld.so", "--library-path", "/lib", "/bin/node", "/operator.cjs"]
