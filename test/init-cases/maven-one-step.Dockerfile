FROM maven:3.9-eclipse-temurin-21
COPY . /build
RUN mvn -f /build/pom.xml clean package
