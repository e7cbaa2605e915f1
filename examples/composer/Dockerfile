# syntax=localhost/dibble:1
FROM composer:2 AS deps
WORKDIR /app
COPY composer.json composer.lock ./
RUN --seed composer install --no-dev --no-interaction

FROM php:8.4-cli
WORKDIR /app
COPY --delta --from=deps /app/vendor vendor
COPY . .
CMD ["php", "index.php"]
