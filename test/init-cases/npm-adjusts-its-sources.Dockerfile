FROM node:24-slim
WORKDIR /app
COPY . .
RUN sed -i 's/localhost/0.0.0.0/' index.js
RUN chmod +x start.sh && npm install
CMD ["./start.sh"]
