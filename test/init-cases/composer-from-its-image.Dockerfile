FROM php:8.4-cli
WORKDIR /app
COPY . .
COPY --from=composer:2 /usr/bin/composer ./composer.phar
RUN cp .env.example .env && chmod -R g+w storage
RUN php composer.phar install --no-dev
