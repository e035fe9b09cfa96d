FROM python:3.13-slim
COPY requirements.txt twin.py /app/
RUN pip install --no-cache-dir --requirement /app/requirements.txt
USER 65532
CMD ["python3", "/app/twin.py"]
