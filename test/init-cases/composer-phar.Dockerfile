FROM php:8.4-cli
WORKDIR /app
COPY . .
RUN php -d memory_limit=-1 composer.phar --no-interaction install --no-dev
