FROM eclipse-temurin:21-jdk AS build
WORKDIR /app
COPY gradlew build.gradle settings.gradle ./
RUN chmod +x gradlew
COPY src src
RUN ./gradlew installDist

FROM eclipse-temurin:21-jre
COPY --from=build /app/build/install/app /app
