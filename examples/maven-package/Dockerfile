# syntax=localhost/dibble:1
FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
# The downloads in ~/.m2 are the seed. target/ is made afresh.
RUN --seed mvn --batch-mode package dependency:copy-dependencies -DincludeScope=runtime

FROM eclipse-temurin:17-jre
COPY --from=build /src/target/app.jar /src/target/dependency/ /app/
CMD ["java", "-cp", "/app/*", "example.Main"]
