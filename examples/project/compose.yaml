# 4.14.0 is the last release of LocalStack that needs no licence token.
services:
  localstack:
    image: localstack/localstack:4.14.0
    ports:
      - '127.0.0.1:4566:4566'
    environment:
      SERVICES: sqs,dynamodb
      SQS_ENDPOINT_STRATEGY: path
