# For `npm run test:localstack -- --docker`. 4.14.0 is the last release that needs no licence token.
name: streamjoin-test
services:
  localstack:
    image: localstack/localstack:4.14.0
    ports:
      - '127.0.0.1:4566:4566'
    environment:
      DISABLE_EVENTS: '1'
      SKIP_SSL_CERT_DOWNLOAD: '1'
      SQS_ENDPOINT_STRATEGY: path
      # The functions are declared arm64 and hold only JavaScript, so they can run on the host's architecture.
      LAMBDA_IGNORE_ARCHITECTURE: '1'
    volumes:
      # LocalStack runs each Lambda in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock
