version=3.9.16
mkdir -p opt usr/share/maven usr/bin
jlink --output opt/java --no-header-files --no-man-pages --add-modules java.se,jdk.compiler,jdk.zipfs,jdk.unsupported
# The archive of shared classes halves the time that the JVM takes to start.
opt/java/bin/java -Xshare:dump >/dev/null
(cd "$scratch" && mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy \
  "-Dartifact=org.apache.maven:apache-maven:$version:tar.gz:bin" -DoutputDirectory=.)
tar -xzf "$scratch"/apache-maven-*.tar.gz -C usr/share/maven --strip-components=1
ln -s ../share/maven/bin/mvn usr/bin/mvn
