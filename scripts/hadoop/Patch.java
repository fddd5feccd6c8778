import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.CtMethod;
import javassist.expr.ExprEditor;
import javassist.expr.MethodCall;

/** Writes changed copies of a few of Hadoop's files into the directory given. */
public class Patch {
  static final ClassPool POOL = ClassPool.getDefault();
  static final String ON_LOOPBACK = "new java.net.InetSocketAddress(\"127.0.0.1\", %s)";

  public static void main(String[] arguments) throws Exception {
    bindToLoopback(arguments[0]);
    qualifyStagedFiles(arguments[0]);
    shortenDefaults(arguments[0]);
  }

  /** The shuffle service and each job's master listen on every interface, and no setting changes that. */
  static void bindToLoopback(String directory) throws Exception {
    CtClass rpc = POOL.get("org.apache.hadoop.ipc.Server");
    for (CtMethod bind : rpc.getDeclaredMethods("bind")) {
      bind.insertBefore("$2 = " + ON_LOOPBACK.formatted("$2.getPort()") + ";");
    }

    CtClass shuffle = POOL.get("org.apache.hadoop.mapred.ShuffleHandler");
    replaceCalls(shuffle, "ServerBootstrap", "bind", "$_ = $proceed(" + ON_LOOPBACK.formatted("port") + ");");

    // The master's web page is left out altogether, which also lets every job start sooner.
    CtClass master = POOL.get("org.apache.hadoop.mapreduce.v2.app.client.MRClientService");
    replaceCalls(master, "WebApps$Builder", "start", "$_ = null;");
    master.getDeclaredMethod("getHttpPort").setBody("return 0;");

    for (CtClass changed : new CtClass[] {rpc, shuffle, master}) {
      changed.writeFile(directory);
    }
  }

  /** Without this, the local job runner copies a job's files from HDFS to disk and then looks for them on HDFS. */
  static void qualifyStagedFiles(String directory) throws Exception {
    CtClass uploader = POOL.get("org.apache.hadoop.mapreduce.JobResourceUploader");
    uploader.getDeclaredMethod("copyRemoteFiles").insertAfter("if ($_ != $2) $_ = jtFs.makeQualified($_);");
    uploader.writeFile(directory);
  }

  /** Every JVM parses the default settings several times, and most of their text is prose. */
  static void shortenDefaults(String directory) throws Exception {
    for (String part : new String[] {"core", "hdfs", "yarn", "mapred"}) {
      String name = part + "-default.xml";
      try (InputStream original = ClassLoader.getSystemResourceAsStream(name)) {
        String text = new String(original.readAllBytes(), "UTF-8");
        String settings = text.replaceAll("(?s)<!--.*?-->|<description>.*?</description>", "");
        Files.writeString(Path.of(directory, name), settings);
      }
    }
  }

  static void replaceCalls(CtClass service, String owner, String method, String code) throws Exception {
    service.getDeclaredMethod("serviceStart").instrument(new ExprEditor() {
      @Override
      public void edit(MethodCall call) throws CannotCompileException {
        if (call.getClassName().endsWith(owner) && call.getMethodName().equals(method)) {
          call.replace(code);
        }
      }
    });
    if (!service.isModified()) {
      throw new IllegalStateException(service.getName() + " does not call " + owner + "." + method);
    }
  }
}
